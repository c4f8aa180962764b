const MAX_NAME_LENGTH = 63;

/**
 * The name of an index or function of Holdfast's. PostgreSQL would cut a long one short, so it ends
 * in a hash (FNV-1a) of its parts. Stored objects are found again by it, so it must never change.
 */
export function objectName(...parts: readonly string[]): string {
  let hash = 0xcbf29ce484222325n;
  for (const byte of new TextEncoder().encode(parts.join('\0'))) {
    hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  }
  const suffix = `_${hash.toString(36)}`;
  const readable = `_hf_${parts.join('_')}`.replace(/\W/g, '_');
  return readable.slice(0, MAX_NAME_LENGTH - suffix.length) + suffix;
}
