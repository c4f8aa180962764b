import { type Names, namesOf, pluralOf } from './names.js';
import * as templates from './templates.js';
import { CommandError } from './terminal.js';

export const KINDS = [
  'model',
  'repository',
  'observer',
  'event',
  'listener',
  'policy',
  'factory',
  'provider',
  'domain',
] as const;

/** Globals that a model's file is sure to need, or that TypeScript keeps for itself. */
const BUILT_IN = ['Object', 'Promise'];

export type Kind = (typeof KINDS)[number];

/** One file, which is named after its one export. */
export interface Part {
  readonly exported: string;
  readonly folder: string;
  /** Not asked for by name, so a file that is already there will do. */
  readonly optional?: boolean;
  /** What the user has to do if this file is new. */
  readonly next?: string;
  /** `isNew` says whether another export is written now, and so has the shape of its template. */
  text(link: templates.Link, isNew: (name: string) => boolean): string;
}

interface Plan {
  readonly parts: readonly Part[];
  /** What the user has to do before the new code takes effect. */
  readonly next?: string;
}

const optional = (part: Part): Part => ({ ...part, optional: true });

function eventPart(names: Names, folder = 'events', model?: Names): Part {
  return { exported: names.pascal, folder, text: (link) => templates.event(names, link, model) };
}

function listenerPart(names: Names, event: Names, folder = 'listeners'): Part {
  const text: Part['text'] = (link) => templates.listener(names, link, event);
  return { exported: `${names.camel}Listener`, folder, text };
}

/** The files that `holdfast make` writes, and those that they import. */
export function planOf(kind: Kind, name: string, eventName = ''): Plan {
  // An event or a model may really end in its kind, as `CarModel` does.
  const names = namesOf(name, ['model', 'event', 'domain'].includes(kind) ? undefined : kind);
  const { pascal, camel } = names;
  if (BUILT_IN.includes(pascal) && kind !== 'listener' && kind !== 'provider') {
    throw new CommandError(`${pascal} would hide JavaScript's own. Choose another name.`);
  }
  if (/^(pg|sqlite)_/.test(names.snake) && !['listener', 'provider', 'event'].includes(kind)) {
    throw new CommandError(`The table of ${pascal} would be a reserved one. Choose another name.`);
  }
  const { kebab: folder, camel: key } = pluralOf(names);
  const part = (exported: string, text: (names: Names, link: templates.Link) => string): Part => ({
    exported,
    folder,
    text: (link) => text(names, link),
  });
  const model = {
    ...part(pascal, templates.model),
    next: `Add \`${key}: ${pascal}\` to the models of defineSchema.`,
  };
  const repository = part(`${pascal}Repository`, templates.repository);
  const policy = part(`${camel}Policy`, templates.policy);
  const factory: Part = {
    exported: `${camel}Factory`,
    folder,
    text: (link, isNew) => templates.factory(names, link, isNew(pascal)),
  };
  const withModel = (made: Part, next: string) => ({ parts: [optional(model), made], next });
  const addProvider = `Add ${camel}Provider to the \`providers\` option.`;

  switch (kind) {
    case 'model':
      return { parts: [model] };
    case 'repository':
      return withModel(repository, `Get the repository with db.make(${pascal}Repository).`);
    case 'policy':
      return withModel(policy, `Register the policy with db.policy(${pascal}, ${camel}Policy).`);
    case 'factory':
      return withModel(factory, 'Give the factory a value for each required field of the model.');
    case 'observer':
      return withModel(
        part(`${camel}Observer`, templates.observer),
        `Register the observer with db.observe(${pascal}, ${camel}Observer).`,
      );
    case 'event':
      return { parts: [eventPart(names)], next: `Send it with db.dispatch(${pascal}, { id }).` };
    case 'listener': {
      const event = namesOf(eventName);
      return {
        parts: [optional(eventPart(event)), listenerPart(names, event)],
        next: `Register it with db.listen(${event.pascal}, ${camel}Listener).`,
      };
    }
    case 'provider':
      return {
        parts: [{ ...part(`${camel}Provider`, templates.provider), folder: 'providers' }],
        next: addProvider,
      };
    case 'domain': {
      const created = namesOf(`${names.kebab}-created`);
      const parts = [
        model,
        repository,
        part(`${camel}Observer`, (_, link) => templates.observer(names, link, created)),
        eventPart(created, folder, names),
        listenerPart(namesOf(`log-${created.kebab}`), created, folder),
        policy,
        factory,
        part(`${camel}Provider`, templates.domainProvider),
      ];
      return { parts: parts.map(optional), next: addProvider };
    }
  }
}
