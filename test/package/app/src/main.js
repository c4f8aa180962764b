import { openDatabase } from 'holdfast';
import { schema } from './schema.js';

const element = (id) => document.getElementById(id);

async function start() {
  const url = new URLSearchParams(location.search).get('sync');
  const db = await openDatabase({ name: 'notes', schema, sync: url ? { url } : undefined });
  db.watch(
    (db) => db.notes.query().orderBy('id').pluck('text'),
    (texts) => {
      element('notes').textContent = texts.join(', ');
    },
  );
  element('add').onclick = () => db.notes.create({ text: element('text').value });
  element('add').disabled = false;
  element('storage').textContent = db.storage.kind;
}

start();
