import { Link } from 'wouter';
import { Activity } from '../../domain/activity/activity.js';
import { nameOf } from '../../domain/users/users.js';
import { useInfiniteQuery, usePendingIds } from '../hooks.js';
import { taskPath } from '../paths.js';
import { Avatar } from '../ui/avatar.js';
import { PendingMark } from '../ui/pending-mark.js';
import { Time } from '../ui/time.js';

/** No component writes these lines. The observers in `domain/activity` do. */
export function ActivityFeed({ projectId }: { projectId: string }) {
  const { data, hasMore, loadMore } = useInfiniteQuery(
    (db) =>
      db.activities
        .query()
        .where('project_id', projectId)
        .with('task', (task) => task.withTrashed())
        .orderBy('id', 'desc'),
    [projectId],
    { perPage: 30 },
  );
  const pending = usePendingIds(Activity);
  if (data?.length === 0) return <p className="empty">Nothing has happened yet.</p>;

  return (
    <div className="page">
      <ul className="lines" aria-label="Activity">
        {data?.map(({ id, actor_id, action, created_at, loaded: { task } }) => (
          <li key={id}>
            <Avatar userId={actor_id} />
            <span className="grow">
              {nameOf(actor_id)} {action}{' '}
              {task ? <Link href={taskPath(task, 'activity')}>{task.title}</Link> : 'the project'}
            </span>
            <PendingMark when={pending.has(id)} />
            <Time value={created_at} />
          </li>
        ))}
      </ul>
      {hasMore && (
        <button type="button" onClick={loadMore}>
          Show older
        </button>
      )}
    </div>
  );
}
