import { Redirect } from 'wouter';
import { useLiveQuery, useSyncStatus } from '../hooks.js';
import { projectPath } from '../paths.js';

/** Goes to the oldest project, as soon as there is one. */
export function Home() {
  const { data: first, loading } = useLiveQuery((db) => db.projects.query().orderBy('id').first());
  const { lastSyncedAt } = useSyncStatus();
  if (first) return <Redirect to={projectPath(first.id)} replace />;
  if (loading) return null;
  return (
    <div className="empty">
      <h1>{lastSyncedAt ? 'No projects yet' : 'Waiting for the first sync'}</h1>
      <p>
        {lastSyncedAt
          ? 'Create one, or ask an owner to add you to theirs.'
          : 'Your projects appear once the server answers. You can create one meanwhile.'}
      </p>
    </div>
  );
}
