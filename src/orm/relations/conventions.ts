import pluralize from 'pluralize-esm';
import { SchemaError } from '../../data/errors.js';
import type { ModelClass } from '../model/model-types.js';
import type { ModelDefinition } from '../schema/definition.js';

export function invalidRelation(message: string): never {
  throw new SchemaError('invalid_relation', message);
}

export function relatedDefinition(Class: ModelClass): ModelDefinition {
  return (
    Class?.$definition ??
    invalidRelation('A relation needs a class that extends model() or pivot().')
  );
}

export function keyIn(owner: ModelDefinition, name: string): string {
  return owner.find(name)
    ? name
    : invalidRelation(`A relation needs the field "${name}" in "${owner.table}".`);
}

/** The field of `owner` that names a row of `parent`: the only reference to it, or `${singular}_id`. */
export function foreignKey(
  owner: ModelDefinition,
  parent: ModelDefinition,
  given?: string,
): string {
  if (given !== undefined) return keyIn(owner, given);
  const [first, second] = owner.fields.filter(
    ({ column }) => column.references?.table === parent.table,
  );
  if (first && !second) return first.name;
  const usual = `${pluralize.singular(parent.table)}_id`;
  return owner.find(usual)
    ? usual
    : invalidRelation(
        `"${owner.table}" has no field "${usual}", nor just one field.ref('${parent.table}'). Give the relation its key.`,
      );
}
