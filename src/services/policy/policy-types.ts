import type { Model } from '../../orm/model/model.js';
import type { ModelClass, ModelMap } from '../../orm/model/model-types.js';
import type { User } from '../../orm/scope/scope.js';
import type { Handle } from '../database/handle.js';

/** A refusal with its reason, as `deny` makes it. */
export interface Denial {
  readonly allowed: false;
  readonly reason: string;
}

export type Verdict = { readonly allowed: true } | Denial;

type Decision = boolean | Denial | null | undefined;

/** Only `true` allows. */
export type Answer = Decision | Promise<Decision>;

/** The abilities that Holdfast knows by name. A policy class can implement this. */
export interface Abilities<T = Model, U extends User = User, M extends ModelMap = ModelMap> {
  /** Asked first. Any answer but `undefined` or `null` is final. */
  before?(user: U, ability: string, db: Handle<M>): Answer;
  /** Whether the user may list the model's rows. It only guides the UI. */
  viewAny?(user: U, model: ModelClass, db: Handle<M>): Answer;
  /** Whether the user may see this row. It only guides the UI. */
  view?(user: U, model: T, db: Handle<M>): Answer;
  /** Whether the user may create this row. */
  create?(user: U, model: T, db: Handle<M>): Answer;
  /** `stored` is the row as it stands, and `changed` the row as it would become. */
  update?(user: U, stored: T, db: Handle<M>, changed: T): Answer;
  /** Whether the user may delete this row. */
  delete?(user: U, model: T, db: Handle<M>): Answer;
  /** Whether the user may take this row out of the trash. */
  restore?(user: U, model: T, db: Handle<M>): Answer;
  /** Whether the user may delete this row for good. */
  forceDelete?(user: U, model: T, db: Handle<M>): Answer;
  /** Channels alone decide what clients read, so the server refuses a `view` without this mark. */
  readonly viewIsUiOnly?: boolean;
}

/**
 * Who may do what with one model. Any further function is a custom ability.
 *
 * @example
 * const policy: Policy<Task> = {
 *   update: (user, task) => task.owner_id === user.id || deny('Only its owner can edit a task.'),
 * };
 */
export type Policy<T = Model, U extends User = User, M extends ModelMap = ModelMap> = Abilities<
  T,
  U,
  M
> & {
  // `object` admits the built-in signatures, and leaves one to type a custom ability's parameters.
  readonly [ability: string]:
    | ((user: U, model: T, db: Handle<M>, ...extra: never[]) => Answer)
    | object
    | boolean
    | undefined;
};
