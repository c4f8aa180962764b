import { describe, expect, it } from 'vitest';
import { RepeatDetector } from '../../src/tools/devtools/repeat-detector.js';

/** The warnings after a select by `project_id` for each key, `gap` milliseconds apart. */
function warningsAfter(keys: number[], gap: number) {
  const detector = new RepeatDetector();
  const left = { kind: 'column', name: 'project_id' } as const;
  keys.forEach((value, at) => {
    detector.see({ table: 'tasks', where: { kind: 'compare', left, op: '=', value } }, at * gap);
    detector.see({ table: 'labels' }, at * gap);
  });
  return [...detector.warnings.values()];
}

const upTo = (length: number) => Array.from({ length }, (_, at) => at);

describe('the N+1 detector', () => {
  it('warns of ten quick lookups by different keys, with other queries between them', () => {
    expect(warningsAfter(upTo(10), 250)).toEqual([
      { table: 'tasks', columns: ['project_id'], count: 10 },
    ]);
  });

  it('is silent on fewer, on slower ones, and on one key read again and again', () => {
    expect(warningsAfter(upTo(9), 1)).toEqual([]);
    expect(warningsAfter(upTo(20), 251)).toEqual([]);
    expect(warningsAfter(Array(20).fill(7), 1)).toEqual([]);
  });
});
