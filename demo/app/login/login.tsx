import { USERS } from '../../domain/users/users.js';
import { Splash } from '../ui/splash.js';

const SEEDED_ROLES = { 'user-a': 'an owner', 'user-b': 'an editor', 'user-c': 'a viewer' };

export function Login({ onChoose }: { onChoose(userId: string): void }) {
  return (
    <Splash title="Holdfast Tracker">
      <p className="muted">An issue tracker that works with or without a network.</p>
      <ul className="users">
        {USERS.map(({ id, name }) => (
          <li key={id}>
            <button type="button" onClick={() => onChoose(id)}>
              <strong>{name}</strong> <span className="muted">starts as {SEEDED_ROLES[id]}</span>
            </button>
          </li>
        ))}
      </ul>
      <p className="notice">
        <strong>For the demo only.</strong> This login asks for no password, and the server believes
        it. A real app verifies a token.
      </p>
    </Splash>
  );
}
