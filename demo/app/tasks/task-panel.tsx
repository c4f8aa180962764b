import { useEffect, useRef } from 'react';
import { useLocation } from 'wouter';
import { Task } from '../../domain/tasks/task.js';
import { Comments } from '../comments/comments.js';
import { landmark } from '../device.js';
import { useCan, useLiveQuery, usePendingIds } from '../hooks.js';
import { PendingMark } from '../ui/pending-mark.js';
import { useWrite } from '../ui/toast.js';
import { useShortcut } from '../ui/use-shortcut.js';
import { TaskFields } from './task-fields.js';

export function TaskPanel({ id, back }: { id: string; back: string }) {
  const [, navigate] = useLocation();
  const { data: task, loading } = useLiveQuery(
    (db) => db.tasks.query().withTrashed().with('labels').find(id),
    [id],
  );
  const pending = usePendingIds(Task);
  const close = () => navigate(back);
  useShortcut('Escape', close);

  // The focus comes here, and goes back to the row that it came from.
  const panel = useRef<HTMLElement>(null);
  useEffect(() => {
    const opener = document.activeElement as HTMLElement | null;
    panel.current?.focus();
    return () => {
      if (document.activeElement === document.body) opener?.focus();
    };
  }, []);

  return (
    <section className="task-panel" aria-label={landmark('Task')} ref={panel} tabIndex={-1}>
      <div className="row">
        <h2 className="caption">{task?.deleted_at ? 'Task in the trash' : 'Task'}</h2>
        <PendingMark when={pending.has(id)} />
        <span className="grow" />
        {task && <TrashButtons task={task} onGone={close} />}
        <button type="button" className="quiet" onClick={close}>
          Close
        </button>
      </div>
      {task && <TaskFields task={task} labels={task.loaded.labels} />}
      {task && <Comments on="tasks" id={id} />}
      {!task && !loading && <p className="empty">This task is not on this device.</p>}
    </section>
  );
}

function TrashButtons({ task, onGone }: { task: Task; onGone(): void }) {
  const write = useWrite();
  const mayTrash = useCan('delete', task);
  const mayDestroy = useCan('forceDelete', task);
  const restore = () => write((db) => db.tasks.restore(task.id));

  async function trash() {
    await write(() => task.delete(), {
      text: 'Moved to the trash.',
      undo: (db) => db.tasks.restore(task.id),
    });
    onGone();
  }

  async function destroy() {
    if (!confirm(`Delete “${task.title}” for good?`)) return;
    await write(() => task.forceDelete());
    onGone();
  }

  if (!mayTrash) return null;
  return (
    <>
      {task.deleted_at && mayDestroy && (
        <button type="button" className="danger" onClick={destroy}>
          Delete for good
        </button>
      )}
      <button type="button" className="quiet" onClick={task.deleted_at ? restore : trash}>
        {task.deleted_at ? 'Restore' : 'Move to trash'}
      </button>
    </>
  );
}
