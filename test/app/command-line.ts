import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { run } from '../../src/tools/cli/program.js';

/** A folder that is removed when the test ends. */
export function emptyApp(): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'holdfast-cli-')));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

/** Runs one command line in this process. Arguments are parted by spaces. */
export async function holdfast(cwd: string, line: string, env: Record<string, string> = {}) {
  const shown = { out: '', err: '' };
  const code = await run(line.split(' ').filter(Boolean), {
    cwd,
    env,
    out: (text) => (shown.out += text),
    err: (text) => (shown.err += text),
    stopped: async () => {},
  });
  return { code, ...shown };
}
