import { afterEach, beforeEach, expect, vi } from 'vitest';
import './actions.suite.js';
import './live-query.suite.js';
import './pages.suite.js';
import './server-rendering.suite.js';
import './suspense.suite.js';
import './sync.suite.js';

// React reports the misuse of a hook only on the console. A test that expects a report replaces this.
const warnings: unknown[] = [];
beforeEach(() => {
  vi.spyOn(console, 'error').mockImplementation((...parts) => warnings.push(parts));
});
afterEach(() => {
  vi.restoreAllMocks();
  expect(warnings.splice(0)).toEqual([]);
});
