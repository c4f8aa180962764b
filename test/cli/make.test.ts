import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createTestDatabase } from 'holdfast/testing';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { root } from '../../scripts/entries.js';
import { COMPILERS } from '../../scripts/run-program.js';
import { defineSchema } from '../../src/orm/schema/define-schema.js';
import { emptyApp, holdfast } from '../app/command-line.js';

const sources = (app: string) =>
  (readdirSync(app, { recursive: true }) as string[]).filter((path) => path.endsWith('.ts')).sort();

const OWN_MODEL = `import { model } from 'holdfast';
import { z } from 'zod';
export class Note extends model('notes', { text: z.string() }) {}`;

describe('holdfast make', () => {
  it('writes code that compiles, for every kind and for awkward names', async () => {
    const app = emptyApp();
    mkdirSync(join(app, 'src'));
    writeFileSync(join(app, 'src/schema.ts'), OWN_MODEL);
    writeFileSync(join(app, 'src/note.ts'), 'export const unrelated = 1;');
    const commands = [
      'domain Note',
      ...['model', 'repository', 'observer', 'policy', 'factory', 'provider', 'event'].map(
        (kind) => `${kind} ${kind}-${kind === 'event' ? 'happened' : 'sample'}`,
      ),
      'repository BlogPostRepository',
      'factory blog_post',
      'listener SendMail --event TaskDone',
      'listener Log --event Listener',
      'listener Trace --event EventType',
      ...'Task Policy Provider Observer Model Class Default Sheep Person HTTPLog Item2 Event Z'
        .split(' ')
        .map((name) => `domain ${name}`),
    ];
    for (const command of commands) {
      expect(await holdfast(app, `make ${command}`), command).toMatchObject({ code: 0, err: '' });
    }
    symlinkSync(join(root, 'node_modules'), join(app, 'node_modules'), 'junction');
    const config = { extends: join(root, 'tsconfig.json'), include: ['src'], exclude: [] };
    writeFileSync(join(app, 'tsconfig.json'), JSON.stringify(config));
    const tsc = spawnSync(process.execPath, [COMPILERS['7'], '-p', app], { encoding: 'utf8' });
    expect([tsc.stdout, tsc.status]).toEqual(['', 0]);
  });

  it('writes a domain whose parts work together', async () => {
    const app = emptyApp();
    symlinkSync(join(root, 'node_modules'), join(app, 'node_modules'), 'junction');
    await holdfast(app, 'make domain BlogPost');
    const load = (name: string) => import(join(app, `src/blog-posts/blog-post${name}.ts`));
    const [{ BlogPost }, { blogPostProvider }, { blogPostFactory }, { BlogPostRepository }] =
      await Promise.all(['', '-provider', '-factory', '-repository'].map(load));
    const log = vi.spyOn(console, 'log').mockImplementation(() => {});
    onTestFinished(() => log.mockRestore());
    const schema = defineSchema({ version: 1, models: { blogPosts: BlogPost } });
    const db = await createTestDatabase({ schema, providers: [blogPostProvider] });
    onTestFinished(() => db.close());
    const post = await blogPostFactory.create(db);
    expect(log.mock.calls).toEqual([['BlogPostCreated', { blogPost: post }]]);
    expect(await new BlogPostRepository(db).findNewest()).toHaveLength(1);
    expect(await db.can({ id: 'ann' }, 'delete', post)).toBe(false);
  });

  it('never overwrites a file, and fills in only what a domain lacks', async () => {
    const app = emptyApp();
    mkdirSync(join(app, 'src/models'), { recursive: true });
    writeFileSync(join(app, 'src/models/task.ts'), 'mine');
    const refused = await holdfast(app, 'make model Task');
    expect(refused).toMatchObject({ code: 1, err: expect.stringContaining('Nothing was written') });
    expect(sources(app)).toEqual(['src/models/task.ts']);

    const { code, out } = await holdfast(app, 'make domain Task');
    expect([code, out.split('\n')[0]]).toEqual([0, 'kept src/models/task.ts']);
    expect(readFileSync(join(app, 'src/tasks/task-policy.ts'), 'utf8')).toContain(
      "from '../models/task.js'",
    );
    for (const file of sources(app)) writeFileSync(join(app, file), 'mine');
    for (const kind of ['domain', 'repository', 'observer', 'policy', 'factory', 'provider']) {
      expect((await holdfast(app, `make ${kind} Task`)).code).toBe(1);
    }
    expect(sources(app).map((file) => readFileSync(join(app, file), 'utf8'))).toEqual(
      Array(8).fill('mine'),
    );
  });

  it('uses a model that the app has, whatever its file is called', async () => {
    const app = emptyApp();
    mkdirSync(join(app, 'src'));
    writeFileSync(join(app, 'src/schema.ts'), OWN_MODEL);
    expect((await holdfast(app, 'make model Note')).code).toBe(1);
    expect((await holdfast(app, 'make policy Note')).out).toContain('kept src/schema.ts');
    expect(sources(app)).toEqual(['src/notes/note-policy.ts', 'src/schema.ts']);
    expect((await holdfast(app, 'make model Not')).code).toBe(0);
  });

  it('says to add a model to the schema whenever it has had to write one', async () => {
    const app = emptyApp();
    const step = 'Add `people: Person` to the models of defineSchema.';
    expect((await holdfast(app, 'make factory Person')).out).toContain(step);
    expect((await holdfast(app, 'make policy Person')).out).not.toContain(step);
  });

  it('lists the files of a dry run, in the folder asked for, and writes none', async () => {
    const app = emptyApp();
    expect((await holdfast(app, 'make policy Task --dir lib --dry-run')).out).toBe(
      'would create lib/tasks/task.ts\nwould create lib/tasks/task-policy.ts\n',
    );
    expect(readdirSync(app)).toEqual([]);
  });

  it('refuses a model whose name would break the app', async () => {
    const app = emptyApp();
    for (const name of ['Object', 'Promise', 'PgThing']) {
      expect(await holdfast(app, `make domain ${name}`)).toMatchObject({
        code: 1,
        err: expect.stringContaining('Choose another name'),
      });
    }
    expect(readdirSync(app)).toEqual([]);
  });

  it('fails without a stack where it cannot write', async () => {
    const app = emptyApp();
    writeFileSync(join(app, 'src'), 'a file');
    const { code, err } = await holdfast(app, 'make model Task');
    expect([code, err.trimEnd().split('\n').length]).toEqual([1, 1]);
  });
});
