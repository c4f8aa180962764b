import { chmodSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { bundleWorker } from './bundle-worker.js';
import { root } from './entries.js';
import { COMPILERS, runProgram } from './run-program.js';

const dist = join(root, 'dist');

rmSync(dist, { recursive: true, force: true });
mkdirSync(join(dist, 'worker'), { recursive: true });
// File by file, so that an app's bundler drops whole modules. `npm run check` checks the types.
// Errors go to stderr, the stream that survives `npm pack --json` and `$(npm pack)`.
runProgram(COMPILERS['7'], ['-p', 'tsconfig.build.json', '--noCheck'], { output: process.stderr });
await bundleWorker(dist);
chmodSync(join(dist, 'src/tools/cli/index.js'), 0o755);
