/**
 * What `breakingChanges` reports against the release, though no released program can break by it,
 * each with the reason. The release's own programs are compiled against these types as well.
 */
export const REWRITTEN_TYPES: Readonly<Record<string, string>> = {};
