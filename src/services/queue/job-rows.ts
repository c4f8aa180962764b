import type { Session } from '../../data/connection.js';
import { INTERNAL_TABLES, JOBS_TABLE } from '../../data/internal-tables.js';
import type { ColumnExpression, Condition, SelectTree } from '../../data/query-tree.js';
import type { Cells } from '../../data/schema-data.js';
import type { WriteOrigin } from '../../orm/scope/scope.js';

export const JOB_FORMAT = 1;

/** A row of the jobs table, whose columns are explained where it is declared. */
export interface JobRow {
  readonly id: string;
  readonly format: number;
  readonly name: string;
  readonly queue: string;
  readonly payload: string;
  readonly user_id: string | null;
  readonly origin: WriteOrigin;
  readonly due_at: number;
  readonly lease: string | null;
  readonly attempts: number;
  readonly failures: number;
  readonly takeovers: number;
  readonly failed_at: number;
  readonly error: string;
}

const column = (name: string): ColumnExpression => ({ kind: 'column', name });

export const all = (...conditions: Condition[]): Condition => ({ kind: 'and', conditions });

export const not = (condition: Condition): Condition => ({ kind: 'not', condition });

export function equals(name: string, value: string): Condition {
  return { kind: 'compare', left: column(name), op: '=', value };
}

export function among(name: string, values: readonly string[]): Condition {
  return { kind: 'in', left: column(name), values };
}

export function hasFailed(): Condition {
  return { kind: 'null', left: column('due_at') };
}

/** Jobs in the order they fall due. */
export async function selectJobs(
  session: Session,
  query: Pick<SelectTree, 'where' | 'limit' | 'lock'>,
): Promise<JobRow[]> {
  const orderBy = ['due_at', 'id'].map((name) => ({ by: column(name), descending: false }));
  const rows = await session.select({ table: JOBS_TABLE, orderBy, ...query });
  const columns = INTERNAL_TABLES.find((table) => table.name === JOBS_TABLE)?.columns ?? [];
  return rows.map(
    // The columns are those of the jobs table, which `JobRow` describes.
    (row) => Object.fromEntries(columns.map(({ name }, at) => [name, row[at]])) as never,
  );
}

/** Changes the matching job, or with null deletes it. Resolves to whether there was one. */
export async function writeJob(
  session: Session,
  where: Condition,
  set: Cells | null,
): Promise<boolean> {
  const { count } = await session.write(
    set
      ? { kind: 'update', table: JOBS_TABLE, where, set }
      : { kind: 'delete', table: JOBS_TABLE, where },
  );
  return count > 0;
}
