/** Each item after those that it needs, as far as circles allow. A chain may be of any length. */
export function parentsFirst<T>(items: Iterable<T>, parentsOf: (item: T) => readonly T[]): T[] {
  const seen = new Set<T>();
  const ordered: T[] = [];
  for (const first of items) {
    const path = seen.has(first) ? [] : [first];
    for (let item = path.at(-1); item !== undefined; item = path.at(-1)) {
      seen.add(item);
      const parent = parentsOf(item).find((other) => !seen.has(other));
      if (parent === undefined) ordered.push(path.pop() as T);
      else path.push(parent);
    }
  }
  return ordered;
}
