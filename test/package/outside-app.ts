import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Browser, expect } from '@playwright/test';
import { root } from '../../scripts/entries.js';
import { startProgram } from '../support/start-program.js';

const { devDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const NPM_FLAGS = ['--no-audit', '--no-fund', '--prefer-offline'];

/** A small app in a new folder outside the checkout, which knows Holdfast only as a package. */
export class OutsideApp {
  readonly folder: string = mkdtempSync(join(tmpdir(), 'holdfast-app-'));

  constructor() {
    cpSync(join(root, 'test/package/app'), this.folder, { recursive: true });
    writeFileSync(this.path('package.json'), '{ "private": true, "type": "module" }');
  }

  path(name: string): string {
    return join(this.folder, name);
  }

  run(command: string, ...args: string[]): string {
    try {
      return execFileSync(command, args, { cwd: this.folder, encoding: 'utf8', stdio: 'pipe' });
    } catch (error) {
      const { stdout, stderr } = error as { stdout?: string; stderr?: string };
      throw new Error(`${command} ${args.join(' ')} failed.\n${stdout}${stderr}`);
    }
  }

  /** Builds and packs the checkout, and gives the tarball's path. */
  pack(): string {
    return this.path(this.run('npm', 'pack', '--silent', root).trim());
  }

  /** A package that the checkout uses too comes in the same range. */
  install(...packages: string[]): void {
    const specs = packages.map((name) =>
      name in devDependencies ? `${name}@${devDependencies[name]}` : name,
    );
    this.run('npm', 'install', ...NPM_FLAGS, ...specs);
  }

  /** What a compiler has against `typed.ts`, and against the package's own declarations. */
  typeErrors(compiler: string, module: 'nodenext' | 'preserve'): string {
    const strict = '--strict --declaration --noEmit --target es2022 --types node'.split(' ');
    return this.run(process.execPath, compiler, '--module', module, ...strict, 'typed.ts');
  }

  /** Serves the app with a Node program, and checks a write, a reload and a sync through it. */
  async expectMainJob(browser: Browser, program: string[]): Promise<void> {
    const cleanUps: (() => unknown)[] = [];
    const start = async (args: string[]) => {
      const started = await startProgram(args, { cwd: this.folder });
      cleanUps.push(() => started.stop());
      return started.url;
    };
    const visit = async (url: string) => {
      const page = await browser.newPage();
      cleanUps.push(() => page.close());
      page.on('pageerror', (error) => console.error(error));
      await page.goto(url);
      await expect(page.locator('#storage')).toHaveText('opfs');
      return page;
    };

    try {
      // The checkout's build of the driver saves compiling it again.
      const driver = 'node_modules/better-sqlite3';
      symlinkSync(join(root, driver), this.path(driver), 'junction');
      cleanUps.push(() => rmSync(this.path(driver)));
      const site = await start(program);
      const syncing = `${site}/?sync=${await start(['server.js', site])}/sync`;

      const a = await visit(site);
      expect(await a.evaluate(() => crossOriginIsolated)).toBe(false);
      await a.getByLabel('Text').fill('written alone');
      await a.getByRole('button', { name: 'Add' }).click();
      await expect(a.locator('#notes')).toHaveText('written alone');
      await a.reload();
      await expect(a.locator('#notes')).toHaveText('written alone');

      await a.goto(syncing);
      const b = await visit(syncing);
      await expect(b.locator('#notes')).toHaveText('written alone');
      await b.getByLabel('Text').fill('answered');
      await b.getByRole('button', { name: 'Add' }).click();
      await expect(a.locator('#notes')).toHaveText('written alone, answered');
    } finally {
      for (const cleanUp of cleanUps.reverse()) await cleanUp();
    }
  }

  remove(): void {
    rmSync(this.folder, { recursive: true, force: true });
  }
}
