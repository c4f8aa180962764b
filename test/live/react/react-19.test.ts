// @vitest-environment happy-dom
import { version } from 'react';
import { expect, it } from 'vitest';
import './all-suites.js';

it('runs on React 19', () => {
  expect(version).toMatch(/^19\./);
});
