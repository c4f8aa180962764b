import { refuseExtraArguments } from '../query/extra-arguments.js';

/** Has the methods of a model query refuse the arguments that they would ignore. */
export function limitArguments(prototype: object): void {
  const select = 'Use select(…columns).';
  const where = 'Use where() to pick the rows.';
  const oneColumn = [1, 'Use select() with an aggregate for each.'] as const;
  refuseExtraArguments(prototype, {
    withTrashed: [1],
    lazy: [1, 'It always goes by id.'],
    onlyTrashed: [0, 'Use when() to apply it sometimes.'],
  });
  refuseExtraArguments(
    prototype,
    {
      get: [0, select],
      first: [0, select],
      firstOrFail: [0, select],
      sole: [0, select],
      find: [1, `Several ids go in a list. ${select}`],
      findOrFail: [1, `Several ids go in a list. ${select}`],
      findMany: [1, `The ids go in a list. ${select}`],
      value: [1, select],
      pluck: [2, select],
      paginate: [2, `They are the page and its size. ${select}`],
      cursorPaginate: [2, `They are the page's size and the cursor. ${select}`],
      chunk: [2, 'It always goes by id.'],
      exists: [0, where],
      restore: [0, where],
      update: [2, where],
      increment: [3],
      decrement: [3],
      count: oneColumn,
      sum: oneColumn,
      avg: oneColumn,
      min: oneColumn,
      max: oneColumn,
    },
    true,
  );
}
