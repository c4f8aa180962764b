const MiB = 1024 * 1024;

/** Sizes are of JSON text in UTF-8, before compression. */
export const LIMITS = {
  /** One row's cells. */
  rowBytes: 8 * MiB,
  /** One mutation's operations, as they are pushed. */
  mutationBytes: 96 * MiB,
  mutationRows: 500_000,
  requestBytes: 100 * MiB,
  mutationsPerPush: 1000,
  /** Nesting inside a JSON column. */
  jsonDepth: 64,
  /** In UTF-16 code units. */
  idLength: 512,
} as const;
