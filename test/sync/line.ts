import { gunzipSync } from 'node:zlib';
import type { PullRequest, PushRequest } from '../../src/sync/protocol/wire.js';

type Path = 'push' | 'pull' | 'stream';
type Fetch = (request: Request) => Response | Promise<Response>;
/** Stands between a request and the server. `pass` takes it there. */
type Hook = (pass: () => Promise<Response>, request: Request) => Response | Promise<Response>;

/** One device's line to the server, which a test can read and disturb. */
export class Line {
  readonly pushes: PushRequest[] = [];
  readonly pulls: PullRequest[] = [];
  /** The text of every answer to a push or a pull. */
  readonly replies: string[] = [];
  readonly #server: Fetch;
  readonly #hooks = new Map<Path, Hook>();

  constructor(server: Fetch) {
    this.#server = server;
  }

  readonly fetch = async (request: Request): Promise<Response> => {
    const path = new URL(request.url).pathname.split('/').at(-1) as Path;
    if (path !== 'stream') {
      const bytes = Buffer.from(await request.clone().arrayBuffer());
      const body = JSON.parse(
        `${request.headers.has('content-encoding') ? gunzipSync(bytes) : bytes}`,
      );
      (path === 'push' ? this.pushes : this.pulls).push(body);
    }
    const pass = async () => {
      const response = await this.#server(request.clone());
      if (path !== 'stream') this.replies.push(await response.clone().text());
      return response;
    };
    const hook = this.#hooks.get(path);
    return hook ? hook(pass, request) : pass();
  };

  /** Hooks every request to `path` until `mend`. */
  on(path: Path, hook: Hook): void {
    this.#hooks.set(path, hook);
  }

  once(path: Path, hook: Hook): void {
    this.on(path, (pass, request) => {
      this.#hooks.delete(path);
      return hook(pass, request);
    });
  }

  /** Lets `count` requests to `path` through, and fails the later ones. */
  cutAfter(path: Path, count: number): void {
    let left = count;
    this.on(path, (pass) => (left-- > 0 ? pass() : unreachable()));
  }

  /** The next request to `path` reaches the server, and its reply is lost. */
  loseReply(path: Path): void {
    this.once(path, (pass) => pass().then(unreachable));
  }

  /** Runs `work` once the server has answered the next request, before the device hears that. */
  meanwhile(path: Path, work: () => Promise<unknown>): void {
    this.once(path, async (pass) => {
      const response = await pass();
      await work();
      return response;
    });
  }

  mend(): void {
    this.#hooks.clear();
  }
}

export function unreachable(): never {
  throw new TypeError('fetch failed');
}
