import type { Model } from '../model/model.js';
import type { Input } from '../model/model-types.js';
import type { ModelQuery } from '../model-query/model-query.js';
import type { Unaliased } from '../model-query/model-query-types.js';
import type { AnyBuilder } from '../query/query-builder.js';

/** What a relation's type carries in its `$relation` member. */
export interface RelationInfo<Target = unknown, Many extends boolean = boolean> {
  readonly target: Target;
  readonly many: Many;
}

/** `<Task, 'labels'>` → `BelongsToMany<Label, LabelTask>` */
type RelationOf<T, Name> = T extends unknown
  ? Name extends Exclude<keyof T, keyof Model>
    ? T[Name] extends () => infer Relation
      ? Relation extends { readonly $relation: RelationInfo }
        ? Relation
        : never
      : never
    : never
  : never;

type InfoOf<Relation> = Relation extends { readonly $relation: infer Info extends RelationInfo }
  ? Info
  : never;

/** `<Task, 'project'>` → `Project` */
export type Target<T, Name> = InfoOf<RelationOf<T, Name>>['target'];

/** `<Project, 'tasks.labels'>` → `BelongsToMany<Label, LabelTask>` */
type RelationAt<T, P> = P extends `${infer Name}.${infer Rest}`
  ? RelationAt<Target<T, Name>, Rest>
  : RelationOf<T, P>;

/** `Task` → `'project' | 'labels' | 'comments'` */
export type RelationName<T> = T extends unknown
  ? {
      [Name in Exclude<keyof T, keyof Model>]: [RelationOf<T, Name>] extends [never] ? never : Name;
    }[Exclude<keyof T, keyof Model>] &
      string
  : never;

/** `<Project, 'tasks.lables'>` → `'tasks.project' | 'tasks.labels' | 'tasks.comments'` */
type Nearest<T, P> = P extends `${infer Name}.${infer Rest}`
  ? [RelationOf<T, Name>] extends [never]
    ? RelationName<T>
    : `${Name}.${Nearest<Target<T, Name>, Rest>}`
  : RelationName<T>;

/**
 * A dotted path if it leads to a relation, and else the paths that it might have meant. Only the
 * named methods are looked at, so models that refer to each other cause no cycle.
 */
export type Path<T, P> = [RelationAt<T, P>] extends [never] ? Nearest<T, P> : P;

/** A list of relation paths, each checked against the model. */
export type Paths<T, P extends readonly string[]> = { [At in keyof P]: Path<T, P[At]> };

/** As `Path`, for a relation that may be given another name: `'tasks as open'`. */
export type Aliased<T, Name> = [Path<T, Unaliased<Name>>] extends [Unaliased<Name>]
  ? Name
  : Path<T, Unaliased<Name>>;

/** `<Project, 'tasks.labels'>` → `Label` */
export type TargetAt<T, P> = Extract<InfoOf<RelationAt<T, P>>['target'], Model>;

/** `{ project: ['tasks'] }` → `'project' | 'project.tasks'` */
export type NestedPath<Lists extends Readonly<Record<string, readonly string[]>>> = {
  [Name in keyof Lists & string]: Name | `${Name}.${Lists[Name][number]}`;
}[keyof Lists & string];

/** Relation paths, each with a list of the paths to load below it. */
export type NestedPaths<T, Lists extends Readonly<Record<string, readonly string[]>>> = {
  readonly [Name in keyof Lists]: [RelationAt<T, Name>] extends [never]
    ? never
    : Paths<TargetAt<T, Name>, Lists[Name]>;
};

type QueryOf<Relation> = Relation extends AnyBuilder ? Relation : ModelQuery<Model>;

/** Narrows or orders the relation at the end of a path. */
export type Constraint<T, P> = (query: QueryOf<RelationAt<T, P>>) => AnyBuilder;

/** Paths, of which the first may be followed by a callback. A misspelt one shows the valid ones. */
export type PathArguments<T, First, Second, More extends readonly string[]> = [
  path: Path<T, First>,
  next?: Path<T, Second> | Constraint<T, First>,
  ...more: Paths<T, More>,
];

/** `'tasks'` → `'tasks'`, and `string`, which is inferred for a callback in a path's place, → `never` */
export type Literal<Name extends string> = string extends Name ? never : Name;

/** As `PathArguments`, for relations that may be given other names. */
export type AliasArguments<T, First, Second, More extends readonly string[]> = [
  relation: Aliased<T, First>,
  next?: Aliased<T, Second> | Constraint<T, Unaliased<First>>,
  ...more: { [At in keyof More]: Aliased<T, More[At]> },
];

/** Relation paths, each with a callback that narrows its query. */
export type Constraints<T, P extends string> = {
  readonly [Each in P]: [RelationAt<T, Each>] extends [never] ? never : Constraint<T, Each>;
};

type Head<P> = P extends `${infer Name}.${string}` ? Name : P;
type Tail<P, Name extends string> = P extends `${Name}.${infer Rest}` ? Rest : never;
type Holding<Info extends RelationInfo, Item> = Info['many'] extends true
  ? Item[]
  : Info extends { readonly always: true }
    ? Item
    : Item | null;

/** `<Project, 'tasks.labels'>` → `Project & { loaded: { tasks: (Task & { loaded: { labels: Label[] } })[] } }` */
export type WithLoaded<T, P extends string> = [P] extends [never]
  ? T
  : T extends unknown
    ? T & {
        readonly loaded: {
          readonly [Name in Head<P> & keyof T & string]: Holding<
            InfoOf<RelationOf<T, Name>>,
            WithLoaded<Target<T, Name>, Tail<P, Name>>
          >;
        };
      }
    : never;

/** The type of the models that `T` has loaded under `Name`, or failing that the relation's target. */
type LoadedTarget<T, Name extends string> = T extends { readonly loaded: Record<Name, infer Found> }
  ? Found extends readonly (infer Each)[]
    ? Each
    : NonNullable<Found>
  : Target<T, Name>;

/** As `WithLoaded`, adding to what `T` has loaded. That comes last, since the first type of a list wins. */
export type WithMoreLoaded<T, P extends string> = [P] extends [never]
  ? T
  : T extends unknown
    ? {
        readonly loaded: {
          readonly [Name in Head<P> & keyof T & string]: Holding<
            InfoOf<RelationOf<T, Name>>,
            WithMoreLoaded<LoadedTarget<T, Name>, Tail<P, Name>>
          >;
        };
      } & T
    : never;

type LinkKey<Key> = Key | `${string}_id` | `${string}_type`;

/** The input of a child, in which the keys that a relation may set are optional. */
export type ChildInput<R extends Model, Key extends string = never> = Omit<Input<R>, LinkKey<Key>> &
  Partial<Pick<Input<R>, LinkKey<Key> & keyof Input<R>>>;
