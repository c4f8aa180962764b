import { ensureBrowser } from './find-browser.js';
import { runProgram } from './run-program.js';

const PLAYWRIGHT = 'node_modules/@playwright/test/cli.js';

ensureBrowser();
const [suite] = process.argv.slice(2);
if (suite) {
  runProgram(PLAYWRIGHT, ['test'], { env: { TEST_SUITE: suite } });
} else {
  runProgram('node_modules/vitest/vitest.mjs', ['run']);
  runProgram(PLAYWRIGHT, ['test']);
}
