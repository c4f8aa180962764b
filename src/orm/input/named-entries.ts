import { JSON_DEPTH } from '../../data/limits.js';

/** A form's or a URL's entries, or an object of their values. */
export type Entries = URLSearchParams | FormData | Readonly<Record<string, unknown>>;

interface Branch {
  readonly values: unknown[];
  readonly members: Map<string, Branch>;
}

const emptyBranch = (): Branch => ({ values: [], members: new Map() });

/**
 * Nests entries by their names. `tags=a&tags[]=b&size[width]=3&size.unit=cm` gives
 * `{ tags: ['a', 'b'], size: { width: '3', unit: 'cm' } }`. A name that comes once gives its value
 * alone, and numbered names such as `tags[0]` give an object, since only a schema can tell a list.
 */
export function nestEntries(entries: Entries): Record<string, unknown> {
  const root = emptyBranch();
  for (const [name, value] of Symbol.iterator in entries ? entries : Object.entries(entries)) {
    if (value === undefined) continue;
    let branch = root;
    for (const key of keysOf(name)) {
      if (!branch.members.has(key)) branch.members.set(key, emptyBranch());
      branch = branch.members.get(key) as Branch;
    }
    branch.values.push(value);
  }
  return membersOf(root);
}

/** `size[width]` and `size.width` both give `['size', 'width']`. */
export function keysOf(name: string): string[] {
  return name.match(/(?<=\[)[^\]]+|[^.[\]]+/g)?.slice(0, JSON_DEPTH) ?? [''];
}

function membersOf({ members }: Branch): Record<string, unknown> {
  return Object.fromEntries(
    Array.from(members, ([key, branch]) => {
      const values = branch.members.size ? [...branch.values, membersOf(branch)] : branch.values;
      return [key, values.length === 1 ? values[0] : values];
    }),
  );
}
