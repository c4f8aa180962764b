// The worker's entry point. It exposes the calls through which a page uses its database.

import { expose, transfer } from 'comlink';
import {
  CALLS_PROTOCOL,
  type Outcome,
  type WorkerApi,
  type WorkerCall,
  type WorkerEvent,
} from '../src/data/calls/worker-calls.js';
import { errorToData } from '../src/data/error-data.js';
import { maintain } from './tabs/maintenance.js';
import { checkSettings } from './tabs/settings.js';
import { Tab } from './tabs/tab.js';

const emit = (event: WorkerEvent): void => postMessage(event);

let tab: Tab | undefined;
let run: (call: WorkerCall) => Promise<Outcome>;

expose({
  start(given, visible) {
    try {
      const { schema, ...settings } = checkSettings(given);
      const started = schema && new Tab({ ...settings, schema }, visible, emit);
      tab = started;
      run = (call) => (started ? started.run(call) : maintain(settings, call));
    } catch (error) {
      run = async () => ({ error: errorToData(error) });
    }
  },
  async run(call) {
    const outcome = await run(call);
    const { result } = outcome;
    const movable = call[2] === 'select' && result instanceof Uint8Array;
    return movable ? transfer(outcome, [result.buffer]) : outcome;
  },
  setVisible: (visible) => tab?.setVisible(visible),
} satisfies WorkerApi);

emit({ event: 'ready', protocol: CALLS_PROTOCOL });
