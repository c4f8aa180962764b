import { useVirtualizer } from '@tanstack/react-virtual';
import { type KeyboardEvent, useEffect, useRef, useState } from 'react';
import { Task } from '../../domain/tasks/task.js';
import { type TaskFilter, TaskRepository } from '../../domain/tasks/task-repository.js';
import { useLiveQuery, usePendingIds } from '../hooks.js';
import { Problem } from '../ui/problem.js';
import { TaskRow } from './task-row.js';

const ROW_HEIGHT = 44;
/** The query moves in steps of this many rows, and reads one step beyond each edge. */
const STEP = 50;
const MOVES: Record<string, number> = {
  ArrowDown: 1,
  ArrowUp: -1,
  PageDown: 10,
  PageUp: -10,
  End: Number.POSITIVE_INFINITY,
  Home: Number.NEGATIVE_INFINITY,
};

interface Props {
  readonly filter: TaskFilter;
  readonly count: number;
  readonly openId: string | undefined;
  readonly mayEdit: boolean;
}

/** Reads and renders only the rows near the viewport, so the list's length does not matter. */
export function TaskList({ filter, count, openId, mayEdit }: Props) {
  const scroller = useRef<HTMLDivElement>(null);
  const virtualizer = useVirtualizer({
    count,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 8,
  });
  const items = virtualizer.getVirtualItems();
  const offset = Math.max(0, Math.floor((items[0]?.index ?? 0) / STEP) - 1) * STEP;
  const limit = (Math.floor((items.at(-1)?.index ?? 0) / STEP) + 2) * STEP - offset;
  const { data, error } = useLiveQuery(
    async (db) => ({ offset, tasks: await db.make(TaskRepository).slice(filter, offset, limit) }),
    [filter, offset, limit],
    { keepPrevious: true },
  );
  const pending = usePendingIds(Task);

  // A new filter starts at the top.
  useEffect(() => void scroller.current?.scrollTo(0, 0), [filter]);

  // The row that a key leads to may not be loaded yet, so it gets the focus when it appears.
  const [wanted, setWanted] = useState<number | null>(null);
  useEffect(() => {
    if (wanted === null) return;
    const link = scroller.current?.querySelector<HTMLElement>(`[aria-posinset="${wanted + 1}"] a`);
    (link ?? scroller.current)?.focus({ preventScroll: true });
    if (link) setWanted(null);
  });

  function onKeyDown(event: KeyboardEvent) {
    const move = MOVES[event.key];
    if (move === undefined) return;
    event.preventDefault();
    const from = wanted ?? Number((event.target as Element).closest('li')?.ariaPosInSet ?? 0) - 1;
    const to = Math.max(0, Math.min(count - 1, from + move));
    virtualizer.scrollToIndex(to);
    setWanted(to);
  }

  return (
    // biome-ignore lint/a11y/noStaticElementInteractions: it hears the keys of the links inside
    <div className="task-list" ref={scroller} tabIndex={-1} onKeyDown={onKeyDown}>
      <Problem error={error} />
      <ul aria-label="Tasks" style={{ height: virtualizer.getTotalSize() }}>
        {items.map(({ index, start }) => {
          const task = data?.tasks[index - data.offset];
          return (
            task && (
              <li
                key={task.id}
                aria-posinset={index + 1}
                aria-setsize={count}
                style={{ height: ROW_HEIGHT, transform: `translateY(${start}px)` }}
              >
                <TaskRow
                  task={task}
                  isOpen={task.id === openId}
                  isPending={pending.has(task.id)}
                  mayEdit={mayEdit}
                />
              </li>
            )
          );
        })}
      </ul>
    </div>
  );
}
