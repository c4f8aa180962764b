import { v7 } from 'uuid';
import { deriveId } from '../../data/derive-id.js';
import type { Cell, Cells, Row } from '../../data/schema-data.js';
import type { WriteOptions } from '../model/model-types.js';
import type { ModelDefinition } from '../schema/definition.js';
import { addIssue, type Field, type Issues } from '../schema/field-definition.js';
import type { Scope } from '../scope/scope.js';
import { sealCell } from './cells.js';
import { assignableNames, throwIssues, type Values } from './mass-assignment.js';
import { mutate } from './model-state.js';

/** Validates a value that the app gave, and gives the cell to store. */
export function parseValue(scope: Scope, field: Field, value: unknown, issues: Issues): Cell {
  if (field.column.server && scope.origin === 'local')
    addIssue(issues, field.name, 'is written only by the server');
  const known = issues.size;
  const cell = field.parse(value, issues);
  if (scope.runtime.pushes && issues.size === known) field.verifyOwn(cell, issues);
  return sealCell(scope, field, cell);
}

export function refuseIfFixed({ data }: ModelDefinition, name: string, issues: Issues): void {
  if (name === 'id' || data.identity.includes(name))
    addIssue(issues, name, 'cannot change once the row exists');
}

export function identityId(definition: ModelDefinition, row: Row): string {
  return deriveId(
    definition.data.identity.map((name) => row[definition.field(name).index] ?? null),
  );
}

export const DERIVED_ID = 'derives from the identity fields, so leave it out';

/** The whole row that a create of `values` stores. `fixed` are cells that a relation sets. */
export function parseRow(
  scope: Scope,
  definition: ModelDefinition,
  values: unknown,
  options?: WriteOptions,
  fixed?: Cells,
): Cell[] {
  assignableNames(definition, values, options);
  const { createdAt, updatedAt, identity } = definition.data;
  const now = scope.runtime.clock.now();
  const issues: Issues = new Map();
  const row = definition.fields.map((field): Cell => {
    const { name } = field;
    const value = (values as Values)[name];
    if (fixed && name in fixed) return fixed[name] as Cell;
    if (value !== undefined)
      return parseValue(scope, field, mutate(definition, name, value), issues);
    if (name === 'id') return null;
    if (name === createdAt || name === updatedAt) return now;
    if (field.traits.hasDefault) return sealCell(scope, field, field.defaultCell(issues));
    return sealCell(scope, field, field.parse(undefined, issues));
  });
  const id = identity.length ? identityId(definition, row) : (row[0] ?? v7());
  if (!issues.size && (row[0] ?? id) !== id) addIssue(issues, 'id', DERIVED_ID);
  throwIssues(definition, issues);
  row[0] = id;
  return row;
}

/** The cells that a mass update of `values` sets. */
export function parseChanges(
  scope: Scope,
  definition: ModelDefinition,
  values: unknown,
  options?: WriteOptions,
): Cells {
  const issues: Issues = new Map();
  const entries = assignableNames(definition, values, options).map((name) => {
    refuseIfFixed(definition, name, issues);
    return [
      name,
      parseValue(
        scope,
        definition.field(name),
        mutate(definition, name, (values as Values)[name]),
        issues,
      ),
    ];
  });
  throwIssues(definition, issues);
  return Object.fromEntries(entries);
}
