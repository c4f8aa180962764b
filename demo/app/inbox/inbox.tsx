import { Link } from 'wouter';
import { useLiveQuery } from '../hooks.js';
import { taskPath } from '../paths.js';
import { Time } from '../ui/time.js';
import { useWrite } from '../ui/toast.js';

/** Filled by a queued listener on the server, when someone else assigns the user a task. */
export function Inbox() {
  const { data } = useLiveQuery((db) => db.notifications.query().latest().get());
  const write = useWrite();
  return (
    <div className="project-body">
      <h1>Inbox</h1>
      {data?.length === 0 && <p className="empty">Tasks that others assign to you appear here.</p>}
      <div className="page">
        <ul className="lines" aria-label="Inbox">
          {data?.map(({ id, text, task_id, project_id, created_at }) => (
            <li key={id}>
              <Link className="grow" href={taskPath({ id: task_id, project_id })}>
                {text}
              </Link>
              <Time value={created_at} />
              <button
                type="button"
                className="quiet"
                onClick={() => write((db) => db.notifications.delete(id))}
              >
                Dismiss
              </button>
            </li>
          ))}
        </ul>
      </div>
    </div>
  );
}
