import { quoteName } from '../quote.js';

/** The statements that enter the `new` row in a derived table, and take a row out of it. */
interface Upkeep {
  readonly add: string;
  readonly remove: (row: 'old' | 'new') => string;
}

/** The triggers that keep a derived table in step with some columns of `table`, whoever writes. */
export function rowTriggers(
  table: string,
  columns: readonly string[],
  nameOf: (event: string) => string,
  { add, remove }: Upkeep,
): string[] {
  const trigger = (event: string): string => `CREATE TRIGGER ${quoteName(nameOf(event))}`;
  const name = quoteName(table);
  const watched = ['id', ...columns].map(quoteName);
  const changed = watched.map((column) => `old.${column} IS NOT new.${column}`).join(' OR ');
  // OR REPLACE removes a row without firing its delete trigger, so a new id is cleared first.
  return [
    `${trigger('insert')} AFTER INSERT ON ${name} BEGIN ${remove('new')} ${add} END`,
    `${trigger('update')} AFTER UPDATE OF ${watched.join(', ')} ON ${name} WHEN ${changed} BEGIN ${remove('old')} ${remove('new')} ${add} END`,
    `${trigger('delete')} AFTER DELETE ON ${name} BEGIN ${remove('old')} END`,
  ];
}
