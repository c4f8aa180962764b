import type * as z from 'zod';
import type { Touch } from '../../data/schema-data.js';
import type { ModelDefinition, Shape } from '../schema/definition.js';
import type { LoadMethods } from './load-more.js';
import type { Model } from './model.js';

/** A class that extends `model()` or `pivot()`. */
export interface ModelClass<T extends Model = Model> {
  new (values?: never): T;
  readonly $definition: ModelDefinition;
  readonly input: z.ZodType;
  /** The option `touches` as data. It names relations, so it is known only once their models are. */
  $touches?(Class: ModelClass): readonly Touch[];
}

/** A schema's models, by the names of their repositories on a handle. */
export type ModelMap = Readonly<Record<string, ModelClass>>;

/** A model's stored values: `Fields<Task>` is `{ id: string; title: string; … }`. */
export type Fields<T extends Model> = T['$types']['fields'];

/** What `create` takes: `Input<Task>` is `{ title: string; status?: 'open' | 'done'; … }`. */
export type Input<T extends Model> = T['$types']['input'];

/** What `update` and `fill` take. */
export type Changes<T extends Model> = Partial<Input<T>>;

/** The name of one of a model's stored values. */
export type FieldName<T extends Model> = keyof Fields<T> & string;

/** What each column is compared with in a filter. */
export type Filters<T extends Model> = T['$types']['filters'];

/** The fields that can be added to: `Counter<Task>` is `'votes' | 'budget'`. */
export type Counter<T extends Model> = {
  [Name in keyof Filters<T>]: [Extract<Filters<T>[Name], number | bigint>] extends [never]
    ? never
    : Name;
}[keyof Filters<T>] &
  string;

/** What `increment` adds. A string keeps a decimal exact. */
export type Amount = number | bigint | string;

/** Options of a call that writes values. */
export interface WriteOptions {
  /** Lets the values include `guarded` fields. */
  readonly unguarded?: boolean;
}

export type Flat<T> = { [Key in keyof T]: T[Key] } & {};

/** `string | undefined` → `string | null` */
type Stored<Value> = undefined extends Value ? Exclude<Value, undefined> | null : Value;

/** `{ title: ZodString }` → `{ title: string }` */
export type ValuesOf<S extends Shape> = { -readonly [Name in keyof S]: Stored<z.output<S[Name]>> };

/** As `ValuesOf`, but a decimal, which reads as a string, is compared with numbers too. */
export type FiltersOf<S extends Shape> = {
  -readonly [Name in keyof S]:
    | Stored<z.output<S[Name]>>
    | (unknown extends z.input<S[Name]> ? never : Extract<z.input<S[Name]>, number>);
};

type Given<Schema> = Stored<z.output<Schema>> | z.input<Schema>;

type OptionalName<S extends Shape> = {
  [Name in keyof S]: [
    | Extract<Given<S[Name]>, null | undefined>
    | Extract<S[Name], { _zod: { def: { type: 'catch' } } }>,
  ] extends [never]
    ? never
    : Name;
}[keyof S];

/** `{ title: ZodString; due: ZodNullable<ZodDate> }` → `{ title: string; due?: Date | null }` */
export type InputOf<S extends Shape> = {
  -readonly [Name in Exclude<keyof S, OptionalName<S>>]: Given<S[Name]>;
} & { -readonly [Name in OptionalName<S>]?: Given<S[Name]> | undefined };

type StampName<Option, Key extends string, Usual> = Option extends false
  ? never
  : Option extends Record<Key, infer Name>
    ? Name & string
    : Usual;

/** `<{ createdAt: 'born' }, true>` → `{ id: string; born: Date; updated_at: Date; deleted_at: Date | null }` */
export type BuiltIn<Timestamps, SoftDeletes> = { id: string } & {
  [Name in
    | StampName<Timestamps, 'createdAt', 'created_at'>
    | StampName<Timestamps, 'updatedAt', 'updated_at'> as Name & string]: Date;
} & (SoftDeletes extends true ? { deleted_at: Date | null } : unknown);

/** The instance type behind `model()`. */
export type ModelOf<S extends Shape, Extra = { id: string }, Scopes = unknown> = Model &
  LoadMethods<keyof S> &
  Flat<ValuesOf<S> & Extra> & {
    readonly $types: {
      fields: Flat<ValuesOf<S> & Extra>;
      filters: Flat<FiltersOf<S> & Extra>;
      input: Flat<InputOf<S> & Partial<Extra>>;
      scopes: Scopes;
    };
  };

/** The class that `model()` returns, for an app's class to extend. */
export interface ModelBase<T extends Model, Form extends z.ZodType = z.ZodType> {
  /** An unsaved model that belongs to no database yet. A repository or a relation can save it. */
  new (values?: Changes<T>): T;
  readonly $definition: ModelDefinition;
  /** The zod schema of the fields that a user may fill in, for form libraries. */
  readonly input: Form;
}
