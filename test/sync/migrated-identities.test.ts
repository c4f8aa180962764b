import { defineSchema, field, model, pivot } from 'holdfast';
import { describe, expect, it } from 'vitest';
import * as z from 'zod';
import { startDeployment } from './deployment.js';

class Tag extends model('tags', { name: z.string() }, { identity: ['name'], search: ['name'] }) {}
class Tagging extends pivot('taggings', {
  tag_id: field.ref('tags'),
  ...field.morph('taggable'),
  note: z.string().nullable(),
}) {}
class Post extends model('posts', { main_tag_id: field.ref('tags').nullable() }) {
  tags() {
    return this.morphToMany(Tag, Tagging, 'taggable');
  }
}
class Article extends model('articles', { main_tag_id: field.ref('tags').nullable() }) {
  tags() {
    return this.morphToMany(Tag, Tagging, 'taggable');
  }
}

const models = { tags: Tag, taggings: Tagging, posts: Post };
const first = defineSchema({ version: 1, models });
const renamed = defineSchema({
  version: 2,
  models: { ...models, posts: Article },
  migrations: { 2: (m) => [m.renameTable('posts', 'articles')] },
});
const lowered = defineSchema({
  version: 2,
  models,
  migrations: { 2: (m) => [m.convertValues('tags', 'name', 'lower(value)')] },
});

/** A device that has pulled the post `p` and some tags, of which `attached` are on the post. */
async function start(attached: string[], loose: string[] = []) {
  const deployment = await startDeployment();
  const before = await deployment.deploy(first);
  const tags = await before.tags.createMany([...attached, ...loose].map((name) => ({ name })));
  const id = Object.fromEntries(tags.map((tag) => [tag.name, tag.id]));
  const post = await before.posts.create({ id: 'p', main_tag_id: tags[0]!.id });
  await post.tags().attach(tags.slice(0, attached.length));
  const old = await deployment.install(first);
  await old.sync.now();
  return { ...deployment, before, old, id };
}

async function namesOn(post: Post | Article): Promise<string[]> {
  return (await post.tags().get()).map(({ name }) => name).sort();
}

describe('when a migration changes the values of an identity', () => {
  it('pending and later writes to a polymorphic pivot meet the rows from before a rename', async () => {
    const attached = ['kept', 'edited', 'detached', 'detached later', 'deleted on the server'];
    const { deploy, install, before, old, id } = await start(attached, ['new', 'both']);
    const post = await old.posts.findOrFail('p');
    await post.tags().attach([id.new!, id.both!]);
    await post.tags().detach(id.detached!);
    await old.taggings.query().where('tag_id', id.edited!).update({ note: 'Edited' });
    await (await before.posts.findOrFail('p')).tags().attach(id.both!);
    await before.taggings.query().where('tag_id', id['deleted on the server']!).delete();

    const server = await deploy(renamed);
    const app = await install(renamed);
    await (await app.posts.findOrFail('p')).tags().detach(id['detached later']!);
    await app.taggings.create({ tag_id: id.kept!, taggable_type: 'articles', taggable_id: 'p' });
    await app.sync.now();

    expect(await app.sync.rejected()).toEqual([]);
    for (const db of [server, app]) {
      expect(await namesOn(await db.posts.findOrFail('p'))).toEqual([
        'both',
        'edited',
        'kept',
        'new',
      ]);
      expect(await db.taggings.query().where('note', 'Edited').pluck('tag_id')).toEqual([
        id.edited,
      ]);
    }
  });

  it('references follow the rows, in the outbox and the rejected list too', async () => {
    const { deploy, install, before, old } = await start(['Stored']);
    before.policy(Tag, { create: (_user, tag) => tag.name !== 'Refused' });
    const post = await old.posts.findOrFail('p');
    await post.tags().attach(await old.tags.create({ name: 'Refused' }));
    await old.sync.now();
    const pending = await old.tags.create({ name: 'Pending' });
    await post.tags().attach(pending);
    await post.update({ main_tag_id: pending.id });

    const server = await deploy(lowered);
    const app = await install(lowered);
    expect(await namesOn(await app.posts.findOrFail('p'))).toEqual(['pending', 'stored']);
    await app.tags.create({ name: 'stored' });
    for (const entry of await app.sync.rejected()) await entry.retry();
    await app.sync.now();

    expect(await app.sync.rejected()).toEqual([]);
    for (const db of [server, app]) {
      const found = await db.posts.findOrFail('p');
      expect(await namesOn(found)).toEqual(['pending', 'refused', 'stored']);
      expect((await db.tags.findOrFail(found.main_tag_id!)).name).toBe('pending');
      expect([await db.tags.count(), await db.taggings.count()]).toEqual([3, 3]);
      expect(await db.tags.query().search('stored').count()).toBe(1);
    }
  });

  it('a device merges the rows that come to share an identity', async () => {
    const { deploy, install, old } = await start(['Bug']);
    await (await old.posts.findOrFail('p')).tags().attach(await old.tags.create({ name: 'BUG' }));
    const server = await deploy(lowered);
    const app = await install(lowered);
    expect(await namesOn(await app.posts.findOrFail('p'))).toEqual(['bug']);
    await app.sync.now();
    expect(await app.sync.rejected()).toEqual([]);
    for (const db of [server, app]) {
      expect(await namesOn(await db.posts.findOrFail('p'))).toEqual(['bug']);
    }
  });
});
