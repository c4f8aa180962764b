import fc from 'fast-check';
import type { Generated } from './fuzz-target.js';

const oddities = fc.oneof(
  fc.constantFrom<unknown>(
    ...[undefined, null, true, -1, 0, 0.5, 2 ** 53, 1e308, [], {}, [[]], { length: 1 }],
    ...['', '\0', '\ud800', 'x'.repeat(600), "'; DROP TABLE tasks; --", '__proto__', 'constructor'],
    ...['id', 'secret', 'audits', '_hf_jobs', '_hf_sync_clients', 'hidden', 'z', 'delete'],
    ...[
      '{"a":"\\u0000","a":1}',
      '1e999',
      '{"$hf":["bigint","x"]}',
      '['.repeat(100),
      '9'.repeat(30),
    ],
  ),
  fc.jsonValue({ maxDepth: 2 }),
  fc.string({ unit: 'binary' }),
);

/** Each is a number that picks a place in a message, and what to put there. */
export const damages = fc.array(fc.tuple(fc.nat(), oddities), { minLength: 1, maxLength: 3 });

type Node = Record<string, unknown>;

/** A copy of `message` with some of its parts replaced. */
export function damaged<T extends object>(message: T, changes: readonly [number, unknown][]): T {
  const copy = structuredClone(message);
  for (const [pick, value] of changes) {
    const places: [Node, string][] = [];
    const visit = (node: unknown) => {
      for (const [key, child] of typeof node === 'object' && node ? Object.entries(node) : []) {
        places.push([node as Node, key]);
        visit(child);
      }
    };
    visit(copy);
    const [node, key] = places[pick % places.length]!;
    node[key] = structuredClone(value);
  }
  return copy;
}

/** A list of one short value, repeated. Its text packs to almost nothing and parses to a lot. */
export const floods = fc.record({
  item: fc.constantFrom('{}', '[]', '0', '""', 'null', '[[]]', '{"a":0}', '["",0,""]', '1.5'),
  count: fc.constantFrom(20, 5000, 90_000, 400_000, 1_500_000, 8_000_000),
  /** Whether it stands inside a string, as a JSON cell or a cursor does. */
  quoted: fc.boolean(),
});

type Flood = Generated<typeof floods>;

/** The JSON of `message`, with a flood at the place that `pick` chooses. */
export function flooded(message: object, pick: number, { item, count, quoted }: Flood): string {
  const list = `[${`${item},`.repeat(count)}${item}]`;
  const marked = JSON.stringify(damaged(message, [[pick, 'FLOOD']]));
  return marked.replace('"FLOOD"', () => (quoted ? JSON.stringify(list) : list));
}

/** Each is a number that picks a byte, and its new value. */
export const scratches = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 6 });

export function scratched(bytes: Uint8Array, changes: readonly [number, number][]) {
  const copy = Uint8Array.from(bytes);
  for (const [pick, value] of changes) copy[pick % copy.length] = value;
  return copy;
}
