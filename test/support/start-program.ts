import { type SpawnOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { stripVTControlCharacters } from 'node:util';

export interface Program {
  /** The first loopback URL that it printed, with no slash at the end. */
  readonly url: string;
  stop(signal?: NodeJS.Signals): Promise<void>;
}

/** Runs a Node program that serves something, and waits until it prints its address. */
export function startProgram(args: string[], options: SpawnOptions): Promise<Program> {
  const env = { ...process.env, ...options.env };
  const child = spawn(process.execPath, args, { ...options, env, stdio: 'pipe' });
  const exited = once(child, 'exit');
  async function stop(signal: NodeJS.Signals = 'SIGTERM') {
    child.kill(signal);
    await exited;
  }

  return new Promise((resolve, reject) => {
    let output = '';
    const read = (chunk: Buffer) => {
      output += stripVTControlCharacters(String(chunk));
      const url = /http:\/\/(127\.0\.0\.1|localhost):\d+(?=\D)/.exec(output)?.[0];
      if (url) resolve({ url, stop });
    };
    child.stdout.on('data', read);
    child.stderr.on('data', read);
    child.on('close', (code) => reject(new Error(`It ended with code ${code}.\n${output}`)));
  });
}
