import { fork } from 'node:child_process';
import { once } from 'node:events';

export interface BenchNode {
  readonly url: string;
  /** Resident memory, in bytes. */
  memory(): Promise<number>;
  stop(): Promise<void>;
}

/** Starts a server in a process of its own, on the loopback address. */
export async function startNode(database: string): Promise<BenchNode> {
  const env = { ...process.env, BENCH_DATABASE: database };
  const child = fork(new URL('./node-process.ts', import.meta.url), { env });
  const exited = once(child, 'exit');
  async function answer<T>(): Promise<T> {
    const died = exited.then(() => Promise.reject(new Error('A server process has ended.')));
    return (await Promise.race([once(child, 'message'), died]))[0];
  }
  return {
    url: await answer(),
    memory() {
      child.send('memory');
      return answer();
    },
    async stop() {
      if (child.connected) child.disconnect();
      await exited;
    },
  };
}
