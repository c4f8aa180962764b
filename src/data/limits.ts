const MiB = 1_048_576;

// A page checks these two, and so imports them without the rest.
/** Nesting inside a JSON column. */
export const JSON_DEPTH = 64;
/** In UTF-16 code units. */
export const ID_LENGTH = 512;

/** Sizes are of JSON text in UTF-8, before compression. */
export const LIMITS = {
  /** One row's cells. */
  rowBytes: 8 * MiB,
  /** One mutation's operations, as they are pushed. */
  mutationBytes: 96 * MiB,
  mutationRows: 500_000,
  requestBytes: 100 * MiB,
  mutationsPerPush: 1000,
  jsonDepth: JSON_DEPTH,
  idLength: ID_LENGTH,
} as const;
