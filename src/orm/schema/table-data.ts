import { SchemaError } from '../../data/errors.js';
import type { TableData } from '../../data/schema-data.js';
import type { ModelDefinition } from './definition.js';

type Stamps = Record<'createdAt' | 'updatedAt' | 'deletedAt', string | undefined>;

// PostgreSQL cuts names at 63 bytes, and the stores keep these prefixes for themselves.
const NAME =
  /^(?!_hf|_cf_|sqlite_|pg_|(?:rowid|_rowid_|oid|ctid|tableoid|[cx]m(?:in|ax))$)[a-z_]\w{0,62}$/i;

/** Checks a model's names and options, and gives its table as plain data. */
export function describeTable(
  definition: Omit<ModelDefinition, 'data'>,
  stamps: Stamps,
  isPivot: boolean,
): TableData {
  const { table, fields, options, rules } = definition;
  const fail = (problem: string): never => {
    throw new SchemaError('invalid_schema', `The model "${table}" ${problem}.`);
  };

  for (const name of [table, ...definition.columns]) {
    if (typeof name !== 'string' || !NAME.test(name)) {
      fail(`cannot use the name "${name}": it is reserved, or not 1 to 63 letters, digits and _`);
    }
  }
  const folded = definition.columns.map((name) => name.toLowerCase());
  for (const { name, index, column, traits } of fields) {
    if (folded.indexOf(name.toLowerCase()) !== index) {
      fail(`has "${name}" twice. The id and the timestamps are built in, and case does not count`);
    }
    if (traits.server && !column.nullable && column.default === undefined) {
      fail(`must make "${name}" nullable or give it a default, because a client cannot set it`);
    }
    if (traits.references?.onDelete === 'set null' && !column.nullable) {
      fail(`must make "${name}" nullable, because its onDelete rule sets it to null`);
    }
  }

  const morphs = fields.flatMap(({ traits }) => traits.morph ?? []);
  const morphKeys = morphs.map((name) => [`${name}_type`, `${name}_id`]);
  const refs = fields.filter(({ column }) => column.references).map(({ name }) => [name]);
  const ends = [...morphKeys, ...refs].slice(0, 2);
  if (isPivot && (options.softDeletes || (ends.length < 2 && !options.identity))) {
    fail(
      'is a pivot, so it needs two field.ref() or a ref and a field.morph(), and no softDeletes',
    );
  }
  const { identity = isPivot ? ends.flat() : [], unique = [], search = [] } = options;
  const declared = options.indexes ?? [];
  // A pivot row means nothing without both of its ends, but outlives any other reference.
  for (const { name, column } of isPivot ? fields : []) {
    if (column.references && (refs.length + morphs.length < 3 || identity.includes(name)))
      Object.assign(column, { references: { onDelete: 'cascade', ...column.references } });
  }

  const known = (name: string) => definition.find(name) ?? fail(`has no field "${name}"`);
  const { guarded = [], hidden = [], mutators = {}, merge = {} } = options;
  [guarded, hidden, Object.keys(mutators), Object.keys(merge)].flat().forEach(known);
  for (const rule of rules) rule.fields.forEach(known);
  for (const key of [...declared, ...unique]) {
    if (!Array.isArray(key) || !key.length) fail("must give each key as a list: [['email']]");
  }
  for (const name of [identity, ...declared, ...unique].flat()) {
    const { type } = known(name).column;
    if (type === 'encrypted' || type === 'json') fail(`cannot index the ${type} field "${name}"`);
  }
  for (const name of search) {
    if (known(name).column.type !== 'text') fail(`can search only text, which "${name}" is not`);
  }

  const textIndexes = [...new Set(options.textIndexes)];
  for (const name of textIndexes) {
    if (known(name).column.type !== 'text')
      fail(`lists "${name}" in textIndexes, which is not text`);
  }

  // Only an equal key replaces another, because a longer index would not give rows in id order.
  const indexes = [...declared, ...refs, ...morphKeys].filter(
    (key, at, all) =>
      all.findIndex((other) => `${other}` === `${key}`) === at &&
      !unique.some((other) => `${other}` === `${key}`),
  );
  return {
    name: table,
    // A mark deep inside a field is enforced from the model, and is no part of the stored schema.
    columns: fields.map(({ column: { server, ...column }, traits }) =>
      traits.server ? { ...column, server: traits.server } : column,
    ),
    indexes,
    unique,
    search,
    ...(textIndexes.length > 0 && { textIndexes }),
    identity,
    morphs,
    ...Object.fromEntries(Object.entries(stamps).filter(([, name]) => name)),
    sync: options.sync ?? true,
  };
}
