import type { ColumnExpression, Condition, Expression, Operand } from '../../data/query-tree.js';
import type { Cell, TableData } from '../../data/schema-data.js';

/** Which of a select's tables a column belongs to. */
export type Side = ColumnExpression['from'];

/** A changed row's cell, or undefined where the commit left it out. */
export type CellReader = (column: string) => Cell | undefined;

/** False only for a row that certainly fails. */
export type RowFilter = (cell: CellReader) => boolean;

/** For some columns, the only values that a matching row can have there, as text. */
export type Pins = Map<string, ReadonlySet<string>>;

const maybe: RowFilter = () => true;

/** The name of `expression`, if it is a whole column on that side. */
export function columnOn(side: Side, expression: Expression): string | undefined {
  return expression.kind === 'column' && expression.from === side && !expression.path
    ? expression.name
    : undefined;
}

/** The conditions that must all hold for `condition` to. */
export function conjuncts(condition: Condition | undefined): Condition[] {
  if (!condition) return [];
  const splits =
    condition.kind === 'and' || (condition.kind === 'or' && condition.conditions.length === 1);
  return splits ? condition.conditions.flatMap(conjuncts) : [condition];
}

/** What `condition` pins on one side: `a = 1 and (b = 2 or b = 3)` gives a: 1 and b: 2, 3. */
export function pinsOf(condition: Condition | undefined, side: Side): Pins {
  const pins: Pins = new Map();
  for (const part of conjuncts(condition)) {
    if (part.kind === 'or') {
      const branches = part.conditions.map((branch) => pinsOf(branch, side));
      for (const column of branches[0]?.keys() ?? []) {
        if (!branches.every((branch) => branch.has(column))) continue;
        pins.set(column, new Set(branches.flatMap((branch) => [...(branch.get(column) ?? [])])));
      }
    } else if (part.kind === 'in' || (part.kind === 'compare' && part.op === '=')) {
      const column = columnOn(side, part.left);
      const values = part.kind === 'in' ? part.values : [part.value];
      if (column) pins.set(column, new Set(values.map(String)));
    }
  }
  return pins;
}

/**
 * Tells whether `condition` could come out as `outcome` for a row of `table`. SQL's null is neither
 * outcome, and whatever cannot be judged from the row's own cells could be both.
 */
export function rowFilter(
  condition: Condition,
  table: TableData | undefined,
  side: Side,
  outcome = true,
): RowFilter {
  if ('conditions' in condition) {
    const parts = condition.conditions.map((part) => rowFilter(part, table, side, outcome));
    return (condition.kind === 'and') === outcome
      ? (cell) => parts.every((part) => part(cell))
      : (cell) => parts.some((part) => part(cell));
  }
  if (condition.kind === 'not') return rowFilter(condition.condition, table, side, !outcome);
  const column = 'left' in condition && columnOn(side, condition.left);
  if (!column) return maybe;
  const type = table?.columns.find(({ name }) => name === column)?.type;
  const judge = (value: Cell): boolean | null | undefined => {
    if (condition.kind === 'null') return value === null;
    if (condition.kind === 'in') {
      if (condition.values.length === 0) return false;
      return value === null ? null : condition.values.includes(value);
    }
    if (condition.kind !== 'compare') return undefined;
    if (value === null) return null;
    const sign = compare(value, condition.value, type === 'bigint' || type === 'decimal');
    if (sign === undefined) return undefined;
    if (condition.op === '!=') return sign !== 0;
    return condition.op.includes(sign < 0 ? '<' : sign > 0 ? '>' : '=');
  };
  return (cell) => {
    const value = cell(column);
    const verdict = value === undefined ? value : judge(value);
    return verdict === undefined || verdict === outcome;
  };
}

/** The sign of `cell - operand`, or undefined where JavaScript and SQL might disagree. */
function compare(cell: string | number, operand: Operand, digits: boolean): number | undefined {
  if (cell === operand) return 0;
  if (digits) return Number(cell) - Number(operand) || undefined;
  // Past U+D7FF, JavaScript's order of strings is not that of code points.
  if (typeof cell !== typeof operand || /[\ud800-\uffff]/.test(`${operand}`)) return undefined;
  return cell < operand ? -1 : 1;
}
