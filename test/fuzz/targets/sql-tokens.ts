import assert from 'node:assert/strict';
import Sqlite from 'better-sqlite3';
import fc from 'fast-check';
import { QueryError } from '../../../src/data/errors.js';
import { assembleRaw } from '../../../src/sql/raw/raw-statement.js';
import type { FuzzTarget, Generated } from '../fuzz-target.js';

const VALUE = '<value>';
const piece = fc.constantFrom(
  ...["'", '"', '`', '[', ']', '--', '/*', '*/', '\n', '\r', ' ', '\ufeff', '\\', '(', ')', ','],
  ...[';', '?', ':a', '@a', '#a', '$a', '$1', '$$', '$a$', "e'", "x'", '1', 'a', 'é', '.', '+'],
  ...[VALUE, VALUE, ' as ', "'a'", ', 1', 'pragma user_version', '=7', 'commit', 'explain '],
);

const inputs = fc.record({
  start: fc.constantFrom('select 1 ', 'select 1, ', 'select ', '', 'pragma user_version'),
  pieces: fc.array(piece, { maxLength: 6 }),
  repeats: fc.oneof({ arbitrary: fc.constant(1), weight: 2000 }, fc.constant(50_000)),
});

type Input = Generated<typeof inputs>;

/** What `assembleRaw` lets through, SQLite itself must read as one statement with those values. */
export default function start(): FuzzTarget<Input> {
  const sqlite = new Sqlite(':memory:');
  return {
    runs: 20_000,
    inputs,
    check({ start, pieces, repeats }) {
      const strings = (start + pieces.join('').repeat(repeats)).split(VALUE);
      const assemble = (dialect: 'sqlite' | 'postgres') => {
        try {
          return assembleRaw({ strings, values: strings.slice(1).map(() => 'bound') }, dialect);
        } catch (error) {
          if (!(error instanceof QueryError)) throw error;
          return undefined;
        }
      };
      assemble('postgres');
      const statement = assemble('sqlite');
      if (!statement) return;
      try {
        const prepared = sqlite.prepare(statement.sql);
        prepared[prepared.reader ? 'all' : 'run'](statement.values);
      } catch (error) {
        // A second statement or a miscounted value is a RangeError or a TypeError.
        if (!(error instanceof Sqlite.SqliteError)) throw error;
      }
      assert.equal(sqlite.pragma('user_version', { simple: true }), 0);
    },
  };
}
