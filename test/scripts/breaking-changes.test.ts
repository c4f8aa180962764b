import { expect, it } from 'vitest';
import { breakingChanges } from '../../scripts/api/breaking-changes.js';

const RELEASED = `== Exports ==

holdfast
  Db
  open
  type Options

== Declarations ==

function open<T extends string | number>(options: Options, mode?: Mode): Db;
interface Options { name: string; user?: string }
type Mode = 'read' | 'write';
class Db { #private; find(id: string): Row; close(): void }
interface Row { readonly id: string }
`;

const after = (...edits: string[][]) =>
  edits.reduce((text, [from, to]) => text.replaceAll(from!, to!), RELEASED);

it.each([
  ['  open\n', '', 'holdfast: open is not exported'],
  ['  Db\n', '  type Db\n', 'holdfast: Db is only a type'],
  ['; close(): void', '', 'Db.close is gone'],
  ["'read' | 'write'", "'read'", 'Mode has changed'],
  ['string | number', 'string', 'open has changed'],
  ['mode?', 'mode', 'open needs another argument'],
  ['user?', 'user', 'Options.user is required'],
  ['name: string', 'name: string; url: string', 'Options.url is required'],
  ['id: string): Row', 'id: number): Row', 'Db.find has changed'],
  ['): Row', '): Row | null', 'Db.find may give another type'],
  ['readonly id: string', '', 'Row.id is gone'],
])('notices when %j becomes %j', (from, to, found) => {
  expect(breakingChanges(RELEASED, after([from, to]))).toEqual([found]);
});

it('allows additions, wider inputs and a new name for a type that is not exported', () => {
  const wider = after(
    ['Mode', 'AccessMode'],
    ["'write'", "'write' | 'append'"],
    ['name: string', 'name?: string | URL; url?: string'],
    ['close(): void', 'close(force?: boolean): void; find(ids: string[]): Row[]; size: number'],
    ['readonly id: string', 'readonly id: string; readonly table: string'],
  );
  expect(breakingChanges(RELEASED, wider)).toEqual([]);
});

it('allows a member to move to a base class, and `string & {}` to stand for `string`', () => {
  const moved = after(
    ['class Db { #private;', 'class Base { close(): void }\nclass Db extends Base { #private;'],
    ['Row; close(): void', 'Row'],
    ['readonly id: string', "readonly id: 'a' | (string & {})"],
  );
  expect(breakingChanges(RELEASED, moved)).toEqual([]);
});
