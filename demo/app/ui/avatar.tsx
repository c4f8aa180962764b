import { nameOf } from '../../domain/users/users.js';

export function Avatar({ userId }: { userId: string }) {
  const name = nameOf(userId);
  return (
    <span className="avatar" data-user={userId} role="img" aria-label={name} title={name}>
      {name.at(-1)}
    </span>
  );
}
