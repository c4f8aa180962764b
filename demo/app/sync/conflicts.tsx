import type { Conflict } from '../../domain/conflicts/conflict.js';
import { ResolveConflict } from '../../domain/conflicts/resolve-conflict.js';
import { nameOf } from '../../domain/users/users.js';
import { useLiveQuery } from '../hooks.js';
import { useWrite } from '../ui/toast.js';
import { nounOf } from './describe-change.js';

const SHOWN = 3;

/** Edits of this device that met someone else's. The later one stands until the user says no. */
export function Conflicts() {
  const { data } = useLiveQuery((db) => db.conflicts.query().oldest().limit(SHOWN).get());
  return data?.map((conflict) => <ConflictCard key={conflict.id} conflict={conflict} />);
}

function ConflictCard({ conflict }: { conflict: Conflict }) {
  const { source, row_id, field, mine, theirs } = conflict;
  const write = useWrite();
  const { data: task } = useLiveQuery((db) => db.tasks.find(row_id), [row_id]);
  const subject = task && field !== 'title' ? `“${task.title}”` : `a ${nounOf(source)}`;
  const show = (value: string | null) => (value && field === 'assignee_id' ? nameOf(value) : value);
  const keep = (side: 'mine' | 'theirs') => () =>
    write((db) => db.make(ResolveConflict).run(conflict, side));

  return (
    <fieldset className="card" data-tone="warning" aria-label="Conflict">
      {field ? (
        <>
          <p>
            <strong>
              Someone else also changed the {field.replace(/_id$/, '')} of {subject}.
            </strong>{' '}
            Your <q>{show(mine)}</q> replaced their <q>{show(theirs)}</q>.
          </p>
          <button type="button" onClick={keep('theirs')}>
            Use theirs
          </button>
        </>
      ) : (
        <p>
          <strong>You edited {subject} that someone else had deleted.</strong> It stays deleted.
        </p>
      )}
      <button type="button" onClick={keep('mine')}>
        {field ? 'Keep mine' : 'Dismiss'}
      </button>
    </fieldset>
  );
}
