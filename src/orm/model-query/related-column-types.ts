import type { Model } from '../model/model.js';
import type { FieldName, Fields } from '../model/model-types.js';
import type { AnyBuilder } from '../query/query-builder.js';
import type { RelationInfo } from '../relations/relation-types.js';

/** `<Task, 'project'>` → `Project`. It is never for a relation to many rows, or to several tables. */
type ToOne<T, Name> =
  Name extends Exclude<keyof T, keyof Model>
    ? T[Name] extends () => AnyBuilder & { readonly $relation: RelationInfo<infer Related, false> }
      ? Related
      : never
    : never;

/** `<Task, 'project.nmae'>` → `'project.id' | 'project.name' | …` */
type Nearest<T, Path> = Path extends `${infer Name}.${infer Rest}`
  ? `${Name}.${Within<ToOne<T, Name>, Rest>}`
  : never;

type Within<T, Path> = T extends Model ? FieldName<T> | Nearest<T, Path> : never;

/** A path through to-one relations if it ends at a column, and else those that it might have meant. */
export type RelatedColumn<T, Path> = [Path] extends [Nearest<T, Path>] ? Path : Nearest<T, Path>;

/** `<Task, 'project.name'>` → `string | null` */
type ValueAtPath<T, Path> = Path extends `${infer Name}.${infer Rest}`
  ? ValueAtPath<ToOne<T, Name>, Rest>
  : T extends Model
    ? Fields<T>[Path & keyof Fields<T>] | null
    : never;

/** `'title' | { shop: 'shop.name' }` → `'title' | 'shop.name'` */
type Named<Selector> = Selector extends string ? Selector : Selector[keyof Selector];

/** `<Task, ['title', 'project.name']>` → `{ 'project.name': string | null; 'project.id': … }` */
export type RelatedValues<T, List extends readonly unknown[]> = {
  [Path in Nearest<T, Named<List[number]>> & string]: ValueAtPath<T, Path>;
};
