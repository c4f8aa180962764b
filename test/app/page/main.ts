import { Dexie } from 'dexie';
import { openDatabase } from 'holdfast';
import { importDatabase } from 'holdfast/dexie';
import { models, schema } from '../app-schema.js';
import { finishTask } from './finish-task.js';
import { openWorker } from './job-worker.js';

const open = (name = 'app') => openDatabase({ name, schema });
const exposed = { Dexie, importDatabase, models, open, openWorker, finishTask };

declare global {
  /** What the specs of this folder reach in the page. */
  var appLayer: typeof exposed;
}
globalThis.appLayer = exposed;
