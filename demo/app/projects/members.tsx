import { Membership, ROLES } from '../../domain/projects/project.js';
import { nameOf, USERS } from '../../domain/users/users.js';
import { useCan, useLiveQuery, usePendingIds, useUserId } from '../hooks.js';
import { Avatar } from '../ui/avatar.js';
import { PendingMark } from '../ui/pending-mark.js';
import { capitalised, Select } from '../ui/select.js';
import { useWrite } from '../ui/toast.js';

export function useMembers(projectId: string): Membership[] {
  const { data } = useLiveQuery(
    (db) => db.memberships.query().where('project_id', projectId).orderBy('user_id').get(),
    [projectId],
  );
  return data ?? [];
}

export function Members({ projectId, isOwner }: { projectId: string; isOwner: boolean }) {
  const members = useMembers(projectId);
  const userId = useUserId();
  const write = useWrite();
  const others = USERS.filter(
    ({ id }) => id !== userId && !members.some(({ user_id }) => user_id === id),
  );
  const add = (user_id: string) =>
    write((db) => db.memberships.create({ project_id: projectId, user_id, role: 'editor' }));

  return (
    <>
      <p className="muted">
        Viewers read and comment, editors change tasks, owners manage members.
      </p>
      <ul className="lines" aria-label="Members">
        {members.map((member) => (
          <Member key={member.id} member={member} isSelf={member.user_id === userId} />
        ))}
      </ul>
      <p className="row">
        {isOwner &&
          others.map(({ id, name }) => (
            <button key={id} type="button" onClick={() => add(id)}>
              Add {name}
            </button>
          ))}
      </p>
    </>
  );
}

function Member({ member, isSelf }: { member: Membership; isSelf: boolean }) {
  const name = nameOf(member.user_id);
  const write = useWrite();
  const mayChange = useCan('update', member);
  const mayRemove = useCan('delete', member);
  const pending = usePendingIds(Membership);
  return (
    <li>
      <Avatar userId={member.user_id} />
      <span className="grow">
        {name} {isSelf && <span className="muted">(you)</span>}
      </span>
      <PendingMark when={pending.has(member.id)} />
      {mayRemove && (
        <button
          type="button"
          className="quiet"
          aria-label={isSelf ? undefined : `Remove ${name}`}
          onClick={() => write(() => member.delete())}
        >
          {isSelf ? 'Leave' : 'Remove'}
        </button>
      )}
      <Select
        label={`Role of ${name}`}
        value={member.role}
        options={capitalised(ROLES)}
        disabled={!mayChange}
        onChange={(role) => write(() => member.update({ role }))}
      />
    </li>
  );
}
