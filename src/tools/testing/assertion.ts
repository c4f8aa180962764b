import { HoldfastError } from '../../data/errors.js';

/** Fails with a plain error, which every test runner reports. */
export function assertThat(holds: boolean, message: () => string): void {
  if (!holds) throw new HoldfastError('assertion_failed', message());
}

/** Narrows an assertion: an exact number of times, or a test that at least one must pass. */
export type Expectation<Payload> = number | ((payload: Payload) => unknown);

/** Checks how often something named was seen among all that was. */
export function assertSeen<Payload>(
  what: string,
  payloads: readonly Payload[],
  expected: Expectation<Payload> | undefined,
  seen: readonly string[],
): void {
  const others = () => `Seen: ${seen.join(', ') || 'nothing'}.`;
  if (typeof expected === 'number') {
    assertThat(
      payloads.length === expected,
      () => `Expected ${what} ${expected} time(s), but it was ${payloads.length}. ${others()}`,
    );
  } else {
    assertThat(
      payloads.some(synchronous(expected)),
      () => `Expected ${what}${expected ? ' with a matching payload' : ''}. ${others()}`,
    );
  }
}

/** Fails if any of the payloads passes `test`, or if there is any at all when no test is given. */
export function assertNotSeen<Payload>(
  what: string,
  payloads: readonly Payload[],
  test?: (payload: Payload) => unknown,
): void {
  const { length } = payloads.filter(synchronous(test));
  assertThat(length === 0, () => `Did not expect ${what}, but it was ${length} time(s).`);
}

/** A promise is truthy, so an async test would match every payload. */
function synchronous<Payload>(test?: (payload: Payload) => unknown): (payload: Payload) => unknown {
  return (payload) => {
    const result = test ? test(payload) : true;
    assertThat(!(result instanceof Promise), () => 'A payload test cannot be async.');
    return result;
  };
}
