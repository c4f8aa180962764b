/**
 * What `breakingChanges` reports against the release, though no released program can break by it,
 * each with the reason. The release's own programs are compiled against these types as well.
 */
export const REWRITTEN_TYPES: Readonly<Record<string, string>> = {
  'field.bytes has changed': 'Its bytes can be given to a Blob, and take any Uint8Array as before.',
  'ImportOptions.from has changed':
    'It names the members of Dexie that it needs, so any version fits.',
  'ValueOf has changed': 'A value inside JSON may also be a Date or a bigint.',
};
