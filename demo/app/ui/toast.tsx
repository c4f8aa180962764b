import { defineEvent } from 'holdfast';
import { useEffect, useState } from 'react';
import type { Db } from '../../domain/schema.js';
import { useDatabase, useEvent } from '../hooks.js';
import { describe } from './problem.js';

type Write = (db: Db) => unknown;

interface Notice {
  readonly text: string;
  readonly undo?: Write;
}

const Noticed = defineEvent<Notice>('ui.noticed');
const SHOWN_FOR = 8000;

/** Runs a write that has no form of its own. A failure shows as a toast, and so does `done`. */
export function useWrite(): (write: Write, done?: Notice) => Promise<void> {
  const db = useDatabase();
  return async (write, done) => {
    try {
      await write(db);
      if (done) await db.dispatch(Noticed, done);
    } catch (error) {
      await db.dispatch(Noticed, { text: describe(error) });
    }
  };
}

export function Toast() {
  const [notice, setNotice] = useState<Notice>();
  const write = useWrite();
  useEvent(Noticed, (next) => setNotice(next));
  useEffect(() => {
    const timer = notice && setTimeout(() => setNotice(undefined), SHOWN_FOR);
    return () => clearTimeout(timer);
  }, [notice]);

  const undo = notice?.undo;
  return (
    <div className="toast" aria-live="polite">
      {notice?.text}
      {undo && (
        <button type="button" onClick={() => write(undo, { text: 'Undone.' })}>
          Undo
        </button>
      )}
    </div>
  );
}
