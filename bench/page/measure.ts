/** Milliseconds that `work` takes, and what it gives. */
export async function timed<T>(work: () => Promise<T>): Promise<[number, T]> {
  const start = performance.now();
  const result = await work();
  return [performance.now() - start, result];
}

export function pause(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)]! + sorted[Math.ceil(middle)]!) / 2;
}

/** Stops the run at a wrong answer, because the time of one means nothing. */
export function checkAnswer(what: string, actual: unknown, expected: unknown): void {
  const [given, wanted] = [JSON.stringify(actual), JSON.stringify(expected)];
  if (given === wanted) return;
  const differs = [...wanted].findIndex((character, at) => character !== given?.[at]);
  const excerpt = (text = '') => text.slice(Math.max(0, differs - 60), differs + 60);
  throw new Error(`Wrong answer for ${what}: …${excerpt(given)}… instead of …${excerpt(wanted)}…`);
}
