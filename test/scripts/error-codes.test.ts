import ts from 'typescript-5';
import { expect, expectTypeOf, it } from 'vitest';
import { errorCodeFaults } from '../../scripts/error-codes.js';
import { type ErrorCode, HoldfastError } from '../../src/index.js';

const ERRORS = `interface ErrorCodes { QueryError: { bad: true }; ClosedError: { closed: true } }
class HoldfastError { constructor(readonly code: string) {} }
class QueryError extends HoldfastError {}
class ClosedError extends HoldfastError { constructor() { super('closed'); } }
`;

function faults(source: string, manual = '`bad` and `closed`'): string[] {
  const options = { strict: true, noLib: true, types: [] };
  const file = ts.createSourceFile('a.ts', ERRORS + source, ts.ScriptTarget.Latest);
  const host = { ...ts.createCompilerHost(options), getSourceFile: () => file };
  return errorCodeFaults(ts.createProgram(['a.ts'], options, host), manual);
}

const USED = "new QueryError('bad');";

it('passes when the source, the catalogue and the manual agree', () => {
  expect(faults(USED)).toEqual([]);
  expect(faults("const fail = (code: 'bad') => new QueryError(code);")).toEqual([]);
});

it.each([
  ["new QueryError('typo');", 'a.ts:5: the catalogue lacks "typo" for QueryError.'],
  ["new QueryError('closed');", 'a.ts:5: the catalogue lacks "closed" for QueryError.'],
  ["({ name: 'QueryError', code: 'typo' });", 'a.ts:5: the catalogue lacks "typo" for QueryError.'],
  ["new ClosedError().code === 'typo';", 'a.ts:5: the catalogue lacks "typo" for any class.'],
  [
    '(code: string) => new QueryError(code);',
    "a.ts:5 takes any string as a code. Type it as CodeOf<'QueryError'>.",
  ],
])('refuses %s', (source, fault) => {
  expect(faults(USED + source)).toEqual([fault]);
});

it('refuses a code that is never thrown, or that the manual lacks', () => {
  expect(faults('')).toEqual(['No QueryError has the code "bad".']);
  expect(faults(USED, '`closed`')).toEqual(['The manual lacks the code "bad".']);
});

it('lets an app give its own errors its own codes', () => {
  class PaymentError extends HoldfastError {
    override readonly code = 'declined';
  }
  expect(new HoldfastError('my_code', 'Mine').code === 'my_code').toBe(true);
  expect(new PaymentError('declined', 'No funds').code).toBe('declined');
  expectTypeOf<'storage_full'>().toExtend<ErrorCode>();
  expectTypeOf<'my_code'>().not.toExtend<ErrorCode>();
});
