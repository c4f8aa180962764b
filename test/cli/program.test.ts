import { readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { emptyApp, holdfast } from '../app/command-line.js';

describe('the holdfast command', () => {
  it.each([
    ['--help', 'serve'],
    ['make --help', '--dry-run'],
    ['serve --help', '--port'],
  ])('explains itself on "%s", with its exit codes', async (line, mention) => {
    const { code, out } = await holdfast(emptyApp(), line);
    expect(code).toBe(0);
    expect(out).toContain(mention);
    expect(out).toContain('Exit codes: 0 done, 1 failed, 2 wrong usage.');
  });

  it('prints its version', async () => {
    expect((await holdfast(emptyApp(), '--version')).out).toMatch(/^\d+\.\d+\.\d+\n$/);
  });

  it.each([
    '',
    'fly',
    'make',
    'make model',
    'make widget Task',
    'make model ../Task',
    "make model a'b",
    'make model 2Task',
    'make model Task Extra',
    'make listener SendMail',
    'make model Task --event TaskDone',
    'serve --port 70000',
    'serve --port 8o',
  ])('exits with 2 and writes nothing on "%s"', async (line) => {
    const app = emptyApp();
    const { code, err } = await holdfast(app, line);
    expect([code, readdirSync(app)]).toEqual([2, []]);
    expect(err).toMatch(/usage/i);
  });
});
