import type { Cell, MigrationStep } from '../../data/schema-data.js';

/** What a migration declares its steps with. Names are those in force when the step runs. */
export interface MigrationSteps {
  renameTable(from: string, to: string): MigrationStep;
  dropTable(table: string): MigrationStep;
  renameColumn(table: string, from: string, to: string): MigrationStep;
  dropColumn(table: string, column: string): MigrationStep;
  /** Replaces the listed stored values. Map `null` to make a column required, or fill a new one. */
  mapValues(
    table: string,
    column: string,
    pairs: readonly (readonly [Cell, Cell])[],
  ): MigrationStep;
  /** Computes each stored value from the old one, which the SQL expression calls `value`. */
  convertValues(
    table: string,
    column: string,
    sql: string | { readonly sqlite: string; readonly postgres: string },
  ): MigrationStep;
}

export const migrationSteps: MigrationSteps = {
  renameTable: (from, to) => ({ kind: 'rename-table', from, to }),
  dropTable: (table) => ({ kind: 'drop-table', table }),
  renameColumn: (table, from, to) => ({ kind: 'rename-column', table, from, to }),
  dropColumn: (table, column) => ({ kind: 'drop-column', table, column }),
  mapValues: (table, column, pairs) => ({ kind: 'map-values', table, column, pairs }),
  convertValues: (table, column, sql) => ({
    kind: 'convert-values',
    table,
    column,
    ...(typeof sql === 'string' ? { sqlite: sql, postgres: sql } : sql),
  }),
};
