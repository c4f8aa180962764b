import { type Handle, subscribe, token } from 'holdfast';
import { describe, expect, it } from 'vitest';
import { type Models, Pinged, TaskDone } from './app-schema.js';
import { backends, rolledBack } from './backends.js';

describe.each(backends)('on $name', ({ open }) => {
  it('a listener class with a static job is queued, tried again and told of its failure', async () => {
    const { db } = await open();
    const log: string[] = [];
    class Mail {
      static job = { name: 'mail', tries: 2 };
      shouldQueue(text: unknown) {
        return text !== 'skipped';
      }
      handle(text: unknown) {
        log.push(`try ${text}`);
        throw new Error('down');
      }
      failed(text: unknown) {
        log.push(`failed ${text}`);
      }
    }
    class Misspelt extends Mail {
      static override job = { ...Mail.job, trys: 1 };
    }
    expect(() => db.listen(Pinged, Misspelt)).toThrow('"trys"');
    db.listen(Pinged, Mail);
    db.listen(TaskDone, Mail);
    await rolledBack(db, (tx) => tx.dispatch(Pinged, 'lost'));
    await db.transaction(async (tx) => {
      await tx.dispatch(Pinged, 'skipped');
      await tx.dispatch(Pinged, 'kept');
      expect(log).toEqual([]);
    });
    await db.$queue.work();
    expect(log).toEqual(['try kept', 'try kept', 'failed kept']);
  });

  it('a subscriber may return its listeners as pairs, or else its removers', async () => {
    const { db } = await open();
    const heard: string[] = [];
    class Audit {
      readonly name = 'method';
      record(text: string) {
        heard.push(`${this.name} ${text}`);
      }
      subscribe() {
        return [
          [Pinged, this.record],
          ['app.*', 'record', { once: true }],
        ];
      }
    }
    const stop = subscribe(db, Audit, {
      subscribe: (listen) => [listen(Pinged, (text) => void heard.push(`own ${text}`))],
    });
    for (const text of ['a', 'b']) await db.dispatch(Pinged, text);
    stop();
    await db.dispatch(Pinged, 'c');
    expect(heard).toEqual(['method a', 'method a', 'own a', 'method b', 'own b']);
    expect(() => subscribe(db, { subscribe: () => [Pinged, 'missing'] })).toThrow();
  });

  it('an alias resolves as its key does, and a tag builds its keys on the handle that asks', async () => {
    const { db } = await open();
    class Sales {
      constructor(readonly db: Handle<Models>) {}
    }
    class Stock extends Sales {}
    const [Main, Reports] = [token<Sales>('main'), token<Sales[]>('reports')];
    db.$container.singleton(Stock);
    db.$container.alias(Stock, Main);
    expect(db.make(Main)).toBe(db.make(Stock));

    db.$container.tag([Sales, Main], Reports);
    db.$container.tag(Sales, Reports);
    await db.transaction((tx) => {
      tx.$container.tag(Sales, 'weekly', 'daily');
      for (const reports of [tx.make(Reports), tx.$container.tagged(Reports)]) {
        expect(reports.map((report) => [report.constructor, report.db === tx])).toEqual([
          [Sales, true],
          [Stock, false],
        ]);
      }
    });
    expect(db.$container.tagged('daily')).toEqual([expect.any(Sales)]);
    expect(db.$container.tagged('none')).toEqual([]);
    // @ts-expect-error A name is no key.
    expect(() => db.$container.alias(Sales, 'sales')).toThrow('a class, a token');
  });
});
