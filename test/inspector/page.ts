import { defineEvent, openDatabase } from 'holdfast';
import { mountInspector } from 'holdfast/devtools';
import { schema } from '../live/live-schema.js';

const db = await openDatabase({
  name: 'app',
  schema,
  sync: { url: '/sync', auto: false },
  onError() {},
});
const app = {
  db,
  Shared: defineEvent<object>('post.shared'),
  mountInspector,
  unmount: mountInspector(db),
};

declare global {
  var inspected: typeof app;
}
globalThis.inspected = app;
