import type * as z from 'zod';
import type { CodeOf } from '../../../data/error-codes.js';
import { SchemaError } from '../../../data/errors.js';
import type { ColumnData } from '../../../data/schema-data.js';
import type { Traits } from './zod-traits.js';
import { defOf, isKnownType } from './zod-walk.js';

/** What follows from the marks that sit too deep inside a field to shape its column. */
export interface LostMarks {
  /** The strictest server mark anywhere in the field. It holds for the whole field. */
  readonly server: ColumnData['server'];
  /** Why no value may be written to the field. */
  readonly refusal: SchemaError | undefined;
  readonly problems: readonly SchemaError[];
}

const same = (one: unknown, other: unknown) => JSON.stringify(one) === JSON.stringify(other);

/**
 * Compares every mark among a field's `schemas` with the column that its `traits` give. The column
 * never changes here, because stored databases and other devices rely on it.
 */
export function findLostMarks(
  label: string,
  schemas: readonly z.ZodType[],
  traits: Traits,
): LostMarks {
  const marks = schemas.flatMap((schema) => defOf(schema).holdfast ?? []);
  const problems: SchemaError[] = [];
  const add = (code: CodeOf<'SchemaError'>, text: string) => {
    problems.push(new SchemaError(code, `"${label}" ${text}.`));
    return problems.at(-1);
  };
  const nested = (mark: string, effect: string, advice: string) =>
    add('nested_mark', `has field.${mark} inside another schema, so ${effect}. ${advice}`);
  const sealed = traits.type === 'encrypted';
  let refusal: SchemaError | undefined;

  const stranger = schemas.find((schema) => !isKnownType(schema));
  if (stranger && !sealed) {
    refusal = add(
      'unknown_zod_type',
      `holds the unknown zod type "${defOf(stranger).type}", which could hide a field.encrypted(), so it cannot be written. Describe the value with z.custom()`,
    );
  }
  if (!sealed && marks.some(({ type }) => type === 'encrypted')) {
    refusal = nested(
      'encrypted()',
      'it would be stored as plain text, and cannot be written',
      'Wrap the whole schema, as in field.encrypted(z.array(z.string())). To migrate, add that as a new nullable field in a new version, copy the values through the models, then drop this one with m.dropColumn',
    );
  }

  const server = (['only', 'writes'] as const).find((kind) =>
    marks.some((mark) => mark.server === kind),
  );
  if (server !== traits.server) {
    const mark = server === 'only' ? 'serverOnly' : 'serverWrites';
    nested(
      `${mark}()`,
      'it holds for the whole field',
      `Wrap the whole schema, nullable or with a default, as in field.${mark}(z.array(z.string()).default([])), and raise the version`,
    );
  }

  const apart = 'as a field of its own, in a pivot() or a child model if there are many';
  const migrate = 'Raise the version, with m.convertValues if the stored values change';
  const { references } =
    marks.find((mark) => mark.references && !same(mark.references, traits.references)) ?? {};
  if (references) {
    const ref = `ref('${references.table}')`;
    nested(
      ref,
      'it has no index and no onDelete rule',
      `Use field.${ref} or field.${ref}.nullable() ${apart}. ${migrate}`,
    );
  }
  const { scale } =
    marks.find(
      (mark) =>
        mark.type === 'decimal' && (mark.scale !== traits.scale || traits.type !== 'decimal'),
    ) ?? {};
  if (scale !== undefined && !sealed) {
    const decimal = `decimal(${scale})`;
    nested(
      decimal,
      'it is no exact column',
      `Use field.${decimal} or field.${decimal}.nullable() ${apart}. ${migrate}`,
    );
  }
  const { morph } = marks.find((mark) => mark.morph && mark.morph !== traits.morph) ?? {};
  if (morph) {
    nested(
      `morph('${morph}')`,
      'it has no index and follows no renamed table',
      `Spread ...field.morph('${morph}') into the model's own fields. ${migrate}`,
    );
  }

  for (const name of new Set(schemas.flatMap((schema) => defOf(schema).unknownOptions ?? []))) {
    add('unknown_option', `has the unknown option "${name}", which does nothing`);
  }
  return { server, refusal, problems };
}
