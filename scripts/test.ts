import { ensureBrowser } from './find-browser.js';
import { runProgram } from './run-program.js';

const PLAYWRIGHT = 'node_modules/@playwright/test/cli.js';

ensureBrowser();
if (process.argv.includes('--slow')) {
  runProgram(PLAYWRIGHT, ['test', '.slow.spec.ts'], { env: { SLOW_TESTS: '1' } });
} else {
  runProgram('node_modules/vitest/vitest.mjs', ['run']);
  runProgram(PLAYWRIGHT, ['test']);
}
