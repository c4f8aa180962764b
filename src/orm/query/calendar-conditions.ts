import type { ColumnExpression, Comparison, Condition } from '../../data/query-tree.js';
import { DAY, startOfDay, wallTimeAt, zoneClock } from '../../data/time-zone.js';
import { castOf } from '../schema/cast.js';
import { isPlainObject } from '../schema/json-cast.js';
import { compare, comparison, defined, encoded } from './conditions.js';
import { allOf, anyOf, not, type QueryState, type Term } from './query-state.js';
import { invalidQuery, termOf } from './terms.js';

/** A zone's clock, or none for UTC. */
type Clock = Intl.DateTimeFormat | undefined;

type CalendarTest = (term: Term, op: Comparison, value: unknown, clock: Clock) => Condition;

/** Before the first of these years no zone changes its offset, and after the last its rule repeats. */
const [FIRST_YEAR, LAST_YEAR] = [1840, 2100];

/** The conditions that were made with no zone, each with a way to make it again in one. */
const zoneless = /* @__PURE__ */ new WeakMap<object, (clock: Clock) => Condition>();

export function clockOf(zone: string): Intl.DateTimeFormat {
  try {
    return zoneClock(String(zone));
  } catch {
    return invalidQuery(`"${String(zone)}" is not a time zone. Name one such as "Europe/Berlin".`);
  }
}

/** Makes the condition of `whereDate`, `whereYear` or `whereMonth`, in the query's time zone. */
export function calendarCondition(
  test: CalendarTest,
  state: QueryState,
  name: string,
  [operator, value]: readonly [unknown, unknown],
): Condition {
  const term = termOf(state, name);
  if (!(term.holds ?? term.type).startsWith('date')) {
    invalidQuery(`"${name}" is neither a Date nor a calendar date.`);
  }
  const make = (clock: Clock) => test(term, comparison(operator), defined(value, name), clock);
  const condition = make(state.clock);
  if (!state.clock) zoneless.set(condition, make);
  return condition;
}

/** The clauses of `state`, with its zone given to the conditions that have none, in subqueries too. */
export function zonedClauses(state: QueryState): Partial<QueryState> {
  const { clock, guards, groups, computed, selection, orderBy, groupBy, having } = state;
  function visit(node: unknown): unknown {
    if (!Array.isArray(node) && !isPlainObject(node)) return node;
    const make = zoneless.get(node);
    if (make) return make(clock);
    const entries = Object.entries(node).map(([key, part]) => [key, visit(part)] as const);
    // A part with no such condition stays the same object, since others may refer to it.
    if (entries.every(([key, part]) => part === Reflect.get(node, key))) return node;
    return Array.isArray(node) ? entries.map(([, part]) => part) : Object.fromEntries(entries);
  }
  // The copy has the shape of what was visited.
  return visit({ guards, groups, computed, selection, orderBy, groupBy, having }) as object;
}

const holdsDays = (term: Term): boolean => (term.holds ?? term.type) === 'date';

const dayText = (wallTime: number): string => new Date(wallTime).toJSON()?.slice(0, 10) ?? '';

/** The wall time at which a month starts. Unlike `Date.UTC`, it takes the year 50 as it is. */
const monthStart = (year: number, month: number): number =>
  new Date(0).setUTCFullYear(year, month - 1, 1);

const instantOf = (midnight: number, clock: Clock): number =>
  clock ? startOfDay(midnight, clock) : midnight;

/** Compares with the days from the midnight `start` up to `end`. It is a range, so an index serves it. */
function inPeriod(term: Term, op: Comparison, start: number, end: number, clock: Clock): Condition {
  const [first, last] = holdsDays(term)
    ? [dayText(start), dayText(end - DAY)]
    : [new Date(instantOf(start, clock)), new Date(instantOf(end, clock) - 1)];
  if (op !== '=' && op !== '!=') return compare(term, op, op === '<' || op === '>=' ? first : last);
  if (first === last) return compare(term, op, first);
  const within = allOf([compare(term, '>=', first), compare(term, '<=', last)]);
  return op === '=' ? within : not(within);
}

export const onDate: CalendarTest = (term, op, day, clock) => {
  // APIs send a date as its midnight in UTC. Any other instant is on two days, by where one is.
  if (day instanceof Date && !clock && holdsDays(term) && +day % DAY) {
    invalidQuery(
      `The day of this Date depends on the time zone. Call inTimeZone(zone) first, or give "${term.name}" a day such as '2030-01-31'.`,
    );
  }
  const text =
    day instanceof Date && day.toJSON() ? dayText(clock ? wallTimeAt(+day, clock) : +day) : day;
  const start = Date.parse(encoded(term, text, castOf('date')) as string);
  return inPeriod(term, op, start, start + DAY, clock);
};

function counted(value: unknown, unit: string, most: number): number {
  return typeof value === 'number' && Number.isInteger(value) && value >= 1 && value <= most
    ? value
    : invalidQuery(
        `A ${unit} is a whole number from 1 to ${most}, not the ${typeof value} ${String(value)}.`,
      );
}

export const inYear: CalendarTest = (term, op, value, clock) => {
  const year = counted(value, 'year', 9999);
  return inPeriod(term, op, monthStart(year, 1), monthStart(year + 1, 1), clock);
};

export const inMonth: CalendarTest = (term, op, value, clock) => {
  const month = counted(value, 'month', 12);
  const first = op === '<=' || op === '>' ? 1 : month;
  const last = op === '>=' || op === '<' ? 12 : month;
  const within = holdsDays(term)
    ? anyOf(
        Array.from({ length: last - first + 1 }, (_, at) => ({
          kind: 'like',
          left: term.expression,
          pattern: `____-${String(first + at).padStart(2, '0')}-__`,
        })),
      )
    : instantsInMonths(term, first, last, clock);
  return op === '=' || op === '<=' || op === '>=' ? within : not(within);
};

/**
 * That an instant is in the months from `first` to `last` of any year. SQLite knows no zones, but
 * only the zone's offsets as those months start and end matter. So the years are split into runs
 * that share both, and in each run the early days are tested by one and the rest by the other.
 */
function instantsInMonths(term: Term, first: number, last: number, clock: Clock): Condition {
  if (term.type !== 'datetime' || term.expression.kind !== 'column') {
    invalidQuery(`whereMonth() needs a column of dates. For "${term.name}", use whereBetween().`);
  }
  const of: ColumnExpression = term.expression;
  const days = (offset: number, from: number, to: number): Condition => {
    const left = { kind: 'month-day', of, offset } as const;
    return allOf([
      { kind: 'compare', left, op: '>=', value: from },
      { kind: 'compare', left, op: '<=', value: to },
    ]);
  };
  if (!clock) return days(0, first * 100, last * 100 + 31);
  const edge = (year: number, month: number) => {
    const midnight = monthStart(year, month);
    const instant = startOfDay(midnight, clock);
    return { date: new Date(instant), offset: midnight - instant };
  };
  const runs: Condition[][] = [];
  let before: Record<'start' | 'end', ReturnType<typeof edge>> | undefined;
  for (let year = FIRST_YEAR; year <= LAST_YEAR; year++) {
    const [start, end] = [edge(year, first), edge(year, last + 1)];
    if (start.offset !== before?.start.offset || end.offset !== before.end.offset) {
      if (before) runs.at(-1)?.push(compare(term, '<', before.end.date));
      runs.push([
        ...(before ? [compare(term, '>=', start.date)] : []),
        anyOf([
          days(start.offset, first * 100, first * 100 + 20),
          days(end.offset, first * 100 + 10, last * 100 + 31),
        ]),
      ]);
    }
    before = { start, end };
  }
  return anyOf(runs.map(allOf));
}
