import { type Names, pluralOf } from './names.js';

/** Gives the import line for another generated file's export. */
export type Link = (name: string, options?: { typeOnly: boolean }) => string;

const TYPE = { typeOnly: true };

/** An app may well have a model named `Policy` or `Provider`. */
function ownType(type: string, model?: Names): [local: string, specifier: string] {
  return model?.pascal === type ? [`Holdfast${type}`, `${type} as Holdfast${type}`] : [type, type];
}

/** The source of a new model. Each function in this file is one template of `holdfast make`. */
export function model(names: Names): string {
  return `import { model } from 'holdfast';
import { z } from 'zod';

export class ${names.pascal} extends model('${pluralOf(names).snake}', {
  name: z.string().min(1),
}) {}
`;
}

export function repository({ pascal }: Names, link: Link): string {
  return `import { repository } from 'holdfast';
${link(pascal)}

export class ${pascal}Repository extends repository(${pascal}) {
  findNewest(count = 10) {
    return this.query().orderBy('id', 'desc').limit(count).get();
  }
}
`;
}

export function observer(names: Names, link: Link, event?: Names): string {
  const [type, specifier] = ownType('Observer', names);
  const created = event
    ? `async created(model, tx) {
    await tx.dispatch(${event.pascal}, { ${names.camel}: model });
  },`
    : `async created(_model, _tx) {
    // What is written through the second argument commits together with the model.
  },`;
  return `import type { ${specifier} } from 'holdfast';
${link(names.pascal, TYPE)}${event ? `\n${link(event.pascal)}` : ''}

export const ${names.camel}Observer: ${type}<${names.pascal}> = {
  ${created}
};
`;
}

export function event(names: Names, link: Link, model?: Names): string {
  const payload = model ? `${model.camel}: ${model.pascal}` : 'id: string';
  const name = names.snake.replace(/_(?=[^_]+$)/, '.');
  return `import { defineEvent } from 'holdfast';${model ? `\n${link(model.pascal, TYPE)}` : ''}

export const ${names.pascal} = defineEvent<{ ${payload} }>('${name}', {
  afterCommit: true,
});
`;
}

export function listener(names: Names, link: Link, event: Names): string {
  const [eventType, eventSpecifier] = ownType('EventType', event);
  const [listenerType, listenerSpecifier] = ownType('Listener', event);
  return `import type { ${eventSpecifier}, ${listenerSpecifier} } from 'holdfast';
${link(event.pascal, TYPE)}

type ${event.pascal}Payload = typeof ${event.pascal} extends ${eventType}<infer P> ? P : never;

export const ${names.camel}Listener: ${listenerType}<${event.pascal}Payload> = (payload) => {
  console.log('${event.pascal}', payload);
};
`;
}

export function policy(names: Names, link: Link): string {
  const [type, specifier] = ownType('Policy', names);
  return `import type { ${specifier} } from 'holdfast';
${link(names.pascal, TYPE)}

// The server asks these about every pushed change. Each refuses until you write its rule.
export const ${names.camel}Policy: ${type}<${names.pascal}> = {
  create: (_user, _model, _db) => false,
  update: (_user, _stored, _db, _changed) => false,
  delete: (_user, _model, _db) => false,
};
`;
}

export function factory({ pascal, camel }: Names, link: Link, modelIsNew: boolean): string {
  const values = modelIsNew ? `name: '${pascal}',` : '// Give each required field a value.';
  return `import { defineFactory } from 'holdfast/testing';
${link(pascal)}

export const ${camel}Factory = defineFactory(${pascal}, () => ({
  ${values}
}));
`;
}

export function provider({ camel }: Names): string {
  return `import type { Provider } from 'holdfast';

export const ${camel}Provider: Provider = {
  register(_container) {
    // Bind services here. Every provider registers before any boots.
  },
  boot(_db) {
    // Add observers, listeners and policies here.
  },
};
`;
}

export function domainProvider(names: Names, link: Link): string {
  const { pascal, camel } = names;
  const [type, specifier] = ownType('Provider', names);
  return `import type { ${specifier} } from 'holdfast';
${link(`log${pascal}CreatedListener`)}
${link(pascal)}
${link(`${pascal}Created`)}
${link(`${camel}Observer`)}
${link(`${camel}Policy`)}

export const ${camel}Provider: ${type} = {
  boot(db) {
    db.observe(${pascal}, ${camel}Observer);
    db.policy(${pascal}, ${camel}Policy);
    db.listen(${pascal}Created, log${pascal}CreatedListener);
  },
};
`;
}
