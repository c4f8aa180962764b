import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { root } from './entries.js';

/** By path, because both compilers install a program named `tsc`. */
export const COMPILERS = {
  '7': join(root, 'node_modules/typescript/bin/tsc'),
  '5.9': join(root, 'node_modules/typescript-5/bin/tsc'),
} as const;

/** Runs a Node program in the checkout, and ends this process too if it fails. */
export function runProgram(
  file: string,
  args: string[],
  { env, output = process.stdout }: { env?: NodeJS.ProcessEnv; output?: NodeJS.WriteStream } = {},
): void {
  const { status, signal, error } = spawnSync(process.execPath, [file, ...args], {
    cwd: root,
    stdio: ['inherit', output, 'inherit'],
    env: { ...process.env, ...env },
  });
  if (status === 0) return;
  const cause = error?.message ?? (signal ? `signal ${signal}` : `exit code ${status}`);
  console.error(`Failed with ${cause}: node ${[file, ...args].join(' ')}`);
  process.exit(status ?? 1);
}
