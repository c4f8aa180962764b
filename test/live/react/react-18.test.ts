// @vitest-environment happy-dom
import { version } from 'react';
import { version as domVersion } from 'react-dom';
import { expect, it, vi } from 'vitest';
import './all-suites.js';

const load = await vi.hoisted(async () => {
  const { createRequire } = await import('node:module');
  const require = createRequire(`${process.cwd()}/`);
  // React's own packages find each other through Node's cache, which vi.mock does not reach.
  for (const name of ['react', 'react-dom']) {
    require(`${name}-18`);
    require.cache[require.resolve(name)] = require.cache[require.resolve(`${name}-18`)];
  }
  return require;
});
vi.mock('react', () => load('react-18'));
vi.mock('react/jsx-dev-runtime', () => load('react-18/jsx-dev-runtime'));
vi.mock('react-dom', () => load('react-dom-18'));
vi.mock('react-dom/client', () => load('react-dom-18/client'));
vi.mock('react-dom/server', () => load('react-dom-18/server'));

it('runs on React 18', () => {
  expect(`${version} ${domVersion}`).toMatch(/^18\.\S+ 18\./);
});
