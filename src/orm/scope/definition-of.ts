import { SchemaError } from '../../data/errors.js';
import type { ModelClass } from '../model/model-types.js';
import type { Schema } from '../schema/define-schema.js';
import type { ModelDefinition } from '../schema/definition.js';

/** The definition of a class that an app passed in, which must be a model of this schema. */
export function definitionOf(schema: Schema, Class: ModelClass): ModelDefinition {
  if (!Class?.$definition) throw new SchemaError('invalid_model', 'Expected a model class.');
  return schema.modelOf(Class.$definition.table).$definition;
}
