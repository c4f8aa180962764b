export const LIBRARIES = {
  holdfast: 'Holdfast',
  floor: 'Floor',
  dexie: 'Dexie',
  powersync: 'PowerSync',
  rxdb: 'RxDB',
};

export type LibraryName = keyof typeof LIBRARIES;

interface RowPlan {
  readonly label: string;
  /** How often the work runs in one round. The first pass warms up and is not counted. */
  readonly passes: number;
  /** The target: how many times as fast as Dexie Holdfast is to be. */
  readonly dexie?: number;
}

/** The rows of the comparison, in the order they run. Reads come before the writes that follow. */
export const ROWS = {
  insert: { label: 'Insert 10,000 rows at once', passes: 5, dexie: 4 },
  reopen: { label: 'Reopen and read the first 50', passes: 4 },
  find: { label: '1,000 awaited reads by id', passes: 4, dexie: 1 },
  eager: { label: 'Load 2,000 children of 100 parents', passes: 13, dexie: 2 },
  read: { label: 'Read 10,000 rows', passes: 5, dexie: 2.5 },
  sum: { label: 'Grouped sum over 50,000 rows', passes: 3, dexie: 15 },
  update: { label: 'Update 5,000 rows by filter', passes: 5, dexie: 6 },
  create: { label: '300 awaited single inserts', passes: 4, dexie: 1.3 },
  live: { label: 'Write to new result, 200 live queries', passes: 4, dexie: 2 },
} satisfies Record<string, RowPlan>;

export type RowName = keyof typeof ROWS;

/** The most that Holdfast may take, as a multiple of the floor or of its own smaller case. */
export const ALLOWED_RATIO = 1.5;

/** Median milliseconds. A cell is absent where nothing was measured. */
export type Comparison = { [Row in RowName]?: { [Library in LibraryName]?: number } };

/** A target that concerns Holdfast alone. */
export interface Finding {
  readonly label: string;
  readonly measured: string;
  readonly target: string;
  readonly met: boolean;
}

export function namesOf<Name extends string>(record: { readonly [Key in Name]?: unknown }): Name[] {
  return Object.keys(record) as Name[];
}
