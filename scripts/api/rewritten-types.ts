/**
 * Types that differ from the release's in a way that `breakingChanges` cannot see through, by the
 * reason why no released program breaks. The release's programs are compiled against them as well.
 */
const BY_REASON: Readonly<Record<string, string>> = {
  'Its bytes can be given to a Blob, and take any Uint8Array as before.': 'field.bytes',
  'It names the members of Dexie that it needs, so any version fits.': 'ImportOptions.from',
  'A value inside JSON may also be a Date or a bigint.': 'ValueOf',
  'It takes places inside JSON as well as fields.':
    'Model.update ModelQuery.update Repository.update Repository.updateWhere',
  "It gives the same, with the methods of the model's own query class.": `Next Repository.query
    Repository.matching Model.hasOne Model.hasMany Model.belongsTo Model.belongsToMany
    Model.hasOneThrough Model.hasManyThrough Model.morphOne Model.morphMany Model.morphToMany
    Model.morphedByMany`,
  'It takes the same columns, written so that an error lists them.': `Column Where.()
    QueryBuilder.whereIn QueryBuilder.whereNotIn QueryBuilder.whereNull QueryBuilder.whereNotNull
    QueryBuilder.whereBetween QueryBuilder.whereLike QueryBuilder.whereContains
    QueryBuilder.whereJsonContains QueryBuilder.orderBy QueryBuilder.orderByDesc`,
  'It has the same members, from a base that all relations share.':
    'BelongsTo.$relation HasThrough',
  'It gives the same, with more members.': 'Handle ModelQuery.cursorPaginate',
  'A scope is given a builder with more methods.': 'ScopeMap ModelOptions.globalScopes',
  'A relation with a default is never null, and the others are as they were.': 'Holding Item',
  'It gives the same type under a name.': 'Model.morphTo',
  'No app can reach it.': 'ModelState.sources',
};

export const REWRITTEN_TYPES: readonly string[] = Object.values(BY_REASON)
  .flatMap((names) => names.split(/\s+/))
  .map((name) => `${name} has changed`);
