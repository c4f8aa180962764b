import { invalidQuery } from './terms.js';

/** By method: how many arguments it takes, and what to write in place of any more. */
export type ArgumentLimits = Readonly<Record<string, readonly [most: number, advice?: string]>>;

type Method = (...args: unknown[]) => unknown;

/**
 * Makes methods refuse the further arguments that Eloquent's take, and that untyped code may pass:
 * ignored, they would give other rows than were asked for. With `rejects` the error is a promise's.
 */
export function refuseExtraArguments(
  prototype: object,
  limits: ArgumentLimits,
  rejects = false,
): void {
  const methods = prototype as Record<string, Method>;
  for (const [name, [most, advice = 'Call it once for each.']] of Object.entries(limits)) {
    const method = methods[name] as Method;
    const count = most ? `at most ${most} argument${most > 1 ? 's' : ''}` : 'no arguments';
    const refuse = () => invalidQuery(`${name}() takes ${count}. ${advice}`);
    methods[name] = function (this: unknown, ...args: unknown[]) {
      if (args.length <= most || args.slice(most).every((extra) => extra === undefined)) {
        return method.apply(this, args);
      }
      return rejects ? Promise.resolve().then(refuse) : refuse();
    };
  }
}
