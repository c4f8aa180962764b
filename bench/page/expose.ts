import type { Library } from './library.js';
import { checkAnswer, timed } from './measure.js';
import { fieldsOf, range, taskRow } from './rows.js';
import { workloads } from './workloads.js';

function commands(open: () => Promise<Library>) {
  let library: Library;
  return {
    async open(): Promise<void> {
      library = await open();
    },
    /** Opens the filled database on a page that has just loaded. */
    async reopen(): Promise<number> {
      const [time, found] = await timed(async () => {
        library = await open();
        return (await library.first(50)).map(fieldsOf);
      });
      checkAnswer('the first rows', found, range(0, 50).map(taskRow).map(fieldsOf));
      return time;
    },
    run: (name: keyof typeof workloads, pass: number) => workloads[name](library, pass),
    async close(): Promise<void> {
      await library.close();
    },
  };
}

export type LibraryCommands = ReturnType<typeof commands>;

/** Lets the harness call a page's functions. */
export function expose(functions: object): void {
  Object.assign(globalThis, { bench: functions });
}

export function exposeLibrary(open: () => Promise<Library>): void {
  expose(commands(open));
}
