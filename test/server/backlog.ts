import type { Store } from 'holdfast/server';
import { expect, it } from 'vitest';
import { newTask } from './operations.js';
import { access } from './team-schema.js';
import { team } from './team-server.js';

const ROWS = Number(process.env.BACKLOG_ROWS ?? 20_000);

interface SharedDatabase {
  readonly store: Store;
  /** Runs statements as another program. */
  run(sql: string): unknown;
}

/** What a server does when another program writes very many rows at once. */
export function backlogSuite(fresh: () => Promise<SharedDatabase>): void {
  it('answers pulls and pushes while it takes a backlog in, and leaks nothing meanwhile', async () => {
    const { store, run } = await fresh();
    const placed = new Set<string>();
    const labels = ({ id, project_id }: { id: string; project_id: string }) => {
      placed.add(id);
      return `project:${project_id}`;
    };
    const channelOf = { ...access.channelOf, labels };
    const { ann, eve, errors } = await team({ store, access: { ...access, channelOf } });
    await run(`WITH RECURSIVE counted (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM counted WHERE n < ${ROWS})
      INSERT INTO labels (id, project_id, name, created_at, updated_at)
      SELECT 'l' || n, 'z', 'l' || n, created_at, updated_at FROM counted, projects WHERE id = 'z';
      UPDATE tasks SET project_id = 'z', title = 'CLASSIFIED' WHERE id = 't'`);
    expect(await ann.push([newTask('x')])).toEqual(['ok']);
    expect(await ann.ids('tasks')).toEqual(['x']);
    expect(ann.heard).not.toContain('CLASSIFIED');
    expect(placed.size).toBeLessThan(ROWS);
    await expect.poll(() => placed.size, { timeout: 20_000 + ROWS }).toBe(ROWS);
    await expect.poll(() => eve.ids('tasks'), { timeout: 20_000 + ROWS }).toEqual(['hidden', 't']);
    expect(await eve.ids('labels')).toHaveLength(ROWS);
    expect(errors).toEqual([]);
  });
}
