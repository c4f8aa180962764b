import { expect, it } from 'vitest';
import { blocksOf, programOf } from '../../scripts/docs/page-program.js';

const fenced = (mark: string, code: string) => `\`\`\`${mark}\n${code}\n\`\`\`\n`;

it('finds the TypeScript blocks and their marks, and no other language', () => {
  const page = fenced('sh', 'ls') + fenced('ts no-run', 'a;') + fenced('tsx file=b.tsx', 'b;');
  expect(blocksOf(page)).toEqual([
    { code: 'a;\n', line: 5, runs: false, file: undefined },
    { code: 'b;\n', line: 8, runs: true, file: 'b.tsx' },
  ]);
});

it('asserts a stated value at any depth, on the line that it has in the page', () => {
  const page = fenced('ts', 'a; // => 1\nif (a) {\n  b; // => [2]\n}');
  const lines = programOf(blocksOf(page), 'sample.js').split('\n');
  expect(lines[1]).toContain('$expect(a, 1);');
  expect(lines[3]).toContain('$expect(b, [2]);');
});
