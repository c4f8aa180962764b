// Takes one row through zod, a server store and React, and prints what came of it.
import { defineSchema, field, model } from 'holdfast';
import { createHooks } from 'holdfast/react';
import { postgresStore } from 'holdfast/server/postgres';
import { sqliteStore } from 'holdfast/server/sqlite';
import { createTestServer } from 'holdfast/testing';
import { createElement } from 'react';
import renderer from 'react-test-renderer';
import { z } from 'zod';

const fields = {
  title: z.string().trim().min(1),
  price: field.decimal(2),
  tags: z.array(z.enum(['urgent', 'later'])).default([]),
  due_at: z.date().nullable(),
};
class Task extends model('tasks', fields, { rules: (rule) => [rule.unique('title')] }) {}

const schema = defineSchema({ version: 1, models: { tasks: Task } });
const { DatabaseProvider, useLiveQuery } = createHooks(schema);

function firstRendered(db) {
  return new Promise((resolve) => {
    function First() {
      const { data } = useLiveQuery((live) => live.tasks.query().first());
      if (data) resolve(`${data.title}: ${data.price} ${data.tags}`);
      return null;
    }
    renderer.create(createElement(DatabaseProvider, { db }, createElement(First)));
  });
}

async function journey(store) {
  const server = await createTestServer({ schema, store });
  const [phone, laptop] = [await server.connect(), await server.connect()];
  await phone.tasks.create({ title: ' Ship ', price: '12.30', tags: ['urgent'] });
  await laptop.tasks.create({ title: 'Ship', price: '1' });
  await phone.sync.now();
  await laptop.sync.now();
  const seen = {
    rendered: await firstRendered(laptop),
    refused: await phone.tasks
      .create({ title: '', price: '1' })
      .catch(({ issues }) => Object.keys(issues)),
    rejected: (await laptop.sync.rejected()).map(({ reason }) => reason.code),
  };
  await server.close();
  return seen;
}

const sqlite = await journey(sqliteStore(':memory:'));
console.log(JSON.stringify({ sqlite, postgres: await journey(postgresStore(process.argv[2])) }));
