'use client';

import { openDatabase } from 'holdfast';
import { createHooks } from 'holdfast/react';
import { useEffect, useRef, useState } from 'react';
import { schema } from '../src/schema.js';

const { DatabaseProvider, useLiveQuery } = createHooks(schema);

function Notes() {
  const { data } = useLiveQuery((db) => db.notes.query().orderBy('id').pluck('text'));
  return <p id="notes">{data?.join(', ')}</p>;
}

export default function Page() {
  const [db, setDb] = useState(null);
  const [storage, setStorage] = useState('');
  const text = useRef(null);
  useEffect(() => {
    const url = new URLSearchParams(location.search).get('sync');
    const opening = openDatabase({ name: 'notes', schema, sync: url ? { url } : undefined });
    let current = true;
    opening.then((db) => {
      if (!current) return;
      setDb(db);
      setStorage(db.storage.kind);
    });
    return () => {
      current = false;
      opening.then((db) => db.close());
    };
  }, []);

  return (
    <DatabaseProvider db={db}>
      <input ref={text} aria-label="Text" />
      <button
        type="button"
        disabled={!db}
        onClick={() => db.notes.create({ text: text.current.value })}
      >
        Add
      </button>
      <Notes />
      <p id="storage">{storage}</p>
    </DatabaseProvider>
  );
}
