import { pause } from './measure.js';

const PROBE = 60;

/** The milliseconds of each main-thread task over 50 ms that runs during `work`. */
export async function longTasks(work: () => Promise<unknown>): Promise<number[]> {
  // The work starts in a task of its own, apart from what prepared its input.
  await pause(0);
  const entries: PerformanceEntry[] = [];
  const observer = new PerformanceObserver((list) => entries.push(...list.getEntries()));
  observer.observe({ type: 'longtask' });
  await pause(0);
  const start = performance.now();
  await work();
  await pause(0);
  // One long task on purpose shows that an empty list is not an observer that sees nothing.
  const end = performance.now();
  while (performance.now() < end + PROBE);
  await pause(0);
  entries.push(...observer.takeRecords());
  observer.disconnect();
  const probe = entries.pop();
  if (!probe || probe.startTime + probe.duration < end) {
    throw new Error('The browser does not report long tasks.');
  }
  return entries
    .filter(({ startTime, duration }) => startTime + duration > start)
    .map(({ duration }) => duration);
}
