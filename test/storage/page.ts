import './jitless.js';
import {
  type BrowserDatabase,
  deleteDatabase,
  exportDatabase,
  HoldfastError,
  ModelChanged,
  type OpenOptions,
  openDatabase,
} from 'holdfast';
import { Announced, releases, schema } from './schema.js';

type Models = typeof schema.models;

export interface TabOptions extends Partial<Omit<OpenOptions<Models>, 'schema'>> {
  readonly release?: keyof typeof releases;
}

const app = {
  deleteDatabase,
  exportDatabase,
  /** What `onClose` was told. */
  closedBy: null as string | null,
  /** The latest result of the live query that `watch` starts, or its error's code. */
  shown: null as string[] | string | null,
  /** The events since `listen`. */
  heard: [] as string[],
  /** For a test to keep a promise or a value between two steps. */
  kept: undefined as unknown,

  async open({ release, ...options }: TabOptions = {}): Promise<void> {
    db = await openDatabase<Models>({
      name: 'app',
      schema: release ? (releases[release] as unknown as typeof schema) : schema,
      onClose(reason) {
        app.closedBy = `${reason.name} ${reason.code}`;
      },
      ...options,
    });
  },

  async add(...titles: string[]): Promise<void> {
    for (const title of titles) await db.notes.create({ title });
  },

  async titles(from: Pick<typeof db, 'notes'> = db): Promise<string[]> {
    return (await from.notes.query().orderBy('title').get()).map(({ title }) => title);
  },

  watch(): void {
    const show = (value: string[] | string) => {
      app.shown = value;
    };
    db.watch(app.titles, show, (error) => show((error as HoldfastError).code));
  },

  listen(): void {
    db.listen(Announced, ({ text }) => void app.heard.push(text));
    db.listen(ModelChanged, ({ origin, table, ids }) => {
      app.heard.push(`${origin} ${table} ${ids}`);
    });
  },

  /** `ok`, or the class and code of the error. */
  outcome: (work: Promise<unknown>): Promise<string> =>
    work.then(
      () => 'ok',
      (error) => (error instanceof HoldfastError ? `${error.name} ${error.code}` : String(error)),
    ),

  /** Headless tabs are always visible, so this stands in for the user who switches tabs. */
  setVisibility(state: DocumentVisibilityState): void {
    Object.defineProperty(document, 'visibilityState', { value: state, configurable: true });
    document.dispatchEvent(new Event('visibilitychange', { bubbles: true }));
  },
};

/** The page's two globals, which each spec declares for the functions that it runs there. */
export type App = typeof app;
export type Db = BrowserDatabase<Models>;
declare let db: Db;

Object.assign(window, { app, db: undefined });
