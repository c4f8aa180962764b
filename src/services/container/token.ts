import type { Handle } from '../database/handle.js';

declare const VALUE: unique symbol;

/** A key for something that has no class of its own, such as an interface or a setting. */
export interface Token<T> {
  /** Shown in errors. Two tokens are never the same key, whatever their names. */
  readonly name: string;
  readonly [VALUE]: T;
}

/**
 * A class that the container can build. Its constructor gets what its static `inject` lists, then
 * the parameters of `make`. Without `inject`, it gets the handle and then the parameters.
 */
export type Injectable<T> = (new (
  ...dependencies: never[]
) => T) & { readonly inject?: readonly Key<unknown>[] };

/** What the container can be asked for: a token or a class. */
export type Key<T> = Token<T> | (abstract new (...dependencies: never[]) => T);

/**
 * Makes a typed key for the container.
 *
 * @example
 * const Mail = token<Mailer>('mailer');
 * db.$container.singleton(Mail, SmtpMailer);
 */
export function token<T>(name: string): Token<T> {
  return { name } as Token<T>;
}

/**
 * Stands for the handle that is making an object: `db`, a `tx` or a live query's handle.
 *
 * @example
 * class CloseTask {
 *   static inject = [DB, Mail];
 * }
 */
export const DB: Token<Handle> = /* @__PURE__ */ token('db');
