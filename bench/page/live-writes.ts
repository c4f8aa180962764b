import type { Library } from './library.js';
import { pause, timed } from './measure.js';
import { CHILDREN, projectId, range, scattered, taskId } from './rows.js';

/** Longer than any library's own throttle, so that each write finds its library at rest. */
const REST = 40;

let lastAmount = 1000;

/**
 * Opens a live query on the tasks of each of `queries` projects, then changes one task at a time.
 * Gives the milliseconds from each write's call to the result that shows it.
 */
export async function liveWrites(
  library: Library,
  queries: number,
  writes: number,
): Promise<number[]> {
  const { live } = library;
  let awaited: { project: number; amount: number; arrived(): void } | undefined;
  const stops = await Promise.all(
    range(0, queries).map(
      (project) =>
        new Promise<() => void>((opened) => {
          const stop = live.watch(projectId(project), (tasks) => {
            if (tasks.length >= CHILDREN) queueMicrotask(() => opened(stop));
            if (awaited?.project !== project) return;
            if (tasks.some((task) => task.amount === awaited?.amount)) awaited.arrived();
          });
        }),
    ),
  );
  const times: number[] = [];
  for (const project of scattered(0, writes, queries)) {
    await library.first(1);
    await pause(REST);
    const amount = ++lastAmount;
    const shown = new Promise<void>((arrived) => {
      awaited = { project, amount, arrived };
    });
    let written: Promise<unknown> | undefined;
    const [time] = await timed(() => {
      written = live.setAmount(taskId(project), amount);
      return Promise.race([shown, written.then(() => shown)]);
    });
    await written;
    times.push(time);
  }
  for (const stop of stops) stop();
  return times;
}
