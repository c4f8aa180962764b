import { StorageError } from '../../data/errors.js';
import { type IdMover, moveIds } from '../migration/move-ids.js';
import { migrationFailed, type Upgrade } from '../migration/plan.js';
import { quoteText } from '../quote.js';
import type { SqliteAccess } from './access.js';
import { cellSql } from './cells.js';
import { sqliteError } from './errors.js';

/** Runs {@link moveIds} in the transaction of a migration, before its `onDelete` rules are set up. */
export function moveSqliteIds(
  access: SqliteAccess,
  upgrade: Upgrade,
  device?: Omit<IdMover, 'cellSql' | 'textLiteral'>,
): void {
  const script = moveIds(upgrade, {
    ...device,
    cellSql: ({ type }, sql) => cellSql(type, sql),
    textLiteral: quoteText,
  });
  try {
    for (let step = script.next(); !step.done; ) step = script.next(access.all(step.value));
  } catch (error) {
    const cause = sqliteError(error, upgrade.to);
    throw cause instanceof StorageError ? cause : migrationFailed(upgrade, cause);
  }
}
