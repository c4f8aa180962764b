import * as z from 'zod';
import { traitsOf } from './zod-traits.js';
import { defOf, layersOf, mapParts, schemasIn, storedEnd } from './zod-walk.js';

const isTransform = (schema: z.ZodType) => defOf(schema).type === 'transform';

/** The JavaScript types that a schema's values can have, with every kind of object as `json`. */
function typesOf(leaves: readonly z.ZodType[]): string[] {
  return leaves.map((leaf) =>
    traitsOf(leaf)
      .type.replace(/^date$/, 'text')
      .replace('integer', 'float'),
  );
}

/** Whether this is a pipe that cannot take its own output as input. */
function converts(schema: z.ZodType, preprocessed: boolean): boolean {
  const def = defOf(schema);
  if (!def.in || !def.out || storedEnd(def) !== def.out) return false;
  const { leaves } = layersOf([def.in], 'input');
  if (leaves.some(isTransform)) return preprocessed;
  const taken = typesOf(leaves);
  return typesOf(layersOf([def.out], 'stored').leaves).some(
    (type) =>
      !taken.includes(type) ||
      (type === 'json' && schemasIn(def.in as z.ZodType).some(isTransform)),
  );
}

/**
 * The schema of what `schema` gives, where that is not what it takes: for
 * `z.string().pipe(z.coerce.number())` it is `z.coerce.number()`. Undefined if there is no such
 * pipe in it. With `preprocessed`, a `z.preprocess()` counts as one.
 */
export function outputSchemaOf(schema: z.ZodType, preprocessed: boolean): z.ZodType | undefined {
  const holdsOne = (part: z.ZodType) =>
    schemasIn(part).some((each) => converts(each, preprocessed));
  const made = new Map<z.ZodType, z.ZodType>();

  function build(part: z.ZodType): z.ZodType {
    const { out, getter, checks = [], reverseTransform } = defOf(part);
    if (reverseTransform || !holdsOne(part)) return part;
    const inner = converts(part, preprocessed) ? out : getter?.();
    if (inner) return deferred(inner).check(...checks);
    const change = (each: z.ZodType) => (holdsOne(each) ? deferred(each) : each);
    return part.clone(z.core.util.mergeDefs(part._zod.def, mapParts(part, change)));
  }

  // A schema may hold itself, so each part is built when a value first reaches it.
  function deferred(part: z.ZodType): z.ZodType {
    if (!made.has(part))
      made.set(
        part,
        z.lazy(() => build(part)),
      );
    return made.get(part) as z.ZodType;
  }

  return holdsOne(schema) ? build(schema) : undefined;
}
