import type fc from 'fast-check';

/** One parser, the inputs to give it, and what must hold whatever it is given. */
export interface FuzzTarget<Input> {
  /** How many inputs a short run tries. */
  readonly runs: number;
  readonly inputs: fc.Arbitrary<Input>;
  check(input: Input): unknown;
  close?(): unknown;
}

export type Generated<Inputs> = Inputs extends fc.Arbitrary<infer Input> ? Input : never;
