import { useEffect, useState } from 'react';
import { Router } from 'wouter';
import { useHashLocation } from 'wouter/use-hash-location';
import { USERS } from '../domain/users/users.js';
import { userSetting } from './device.js';
import { DatabaseProvider } from './hooks.js';
import { Login } from './login/login.js';
import { openTracker, type Tracker } from './open-tracker.js';
import { Shell } from './shell/shell.js';
import { Splash } from './ui/splash.js';

export function App() {
  const [user, setUser] = useState<string>(
    () => USERS.find(({ id }) => id === userSetting.get())?.id ?? '',
  );
  const choose = (id: string) => {
    userSetting.set(id);
    setUser(id);
  };
  if (!user) return <Login onChoose={choose} />;
  return <Session key={user} user={user} onLeave={() => choose('')} />;
}

function Session({ user, onLeave }: { user: string; onLeave(): void }) {
  const [db, setDb] = useState<Tracker>();
  const [failure, setFailure] = useState<Error>();

  useEffect(() => {
    let current = true;
    const opening = openTracker(user, setFailure);
    opening.then((opened) => current && setDb(opened), setFailure);
    return () => {
      current = false;
      opening.then((opened) => opened.close(), console.error);
    };
  }, [user]);

  if (failure) {
    return (
      <Splash title="The database is not open">
        <p role="alert">{failure.message}</p>
        <button type="button" onClick={() => location.reload()}>
          Reload
        </button>
      </Splash>
    );
  }
  if (!db) return <Splash title="Opening…" />;
  return (
    <DatabaseProvider db={db}>
      <Router hook={useHashLocation}>
        <Shell onLeave={onLeave} />
      </Router>
    </DatabaseProvider>
  );
}
