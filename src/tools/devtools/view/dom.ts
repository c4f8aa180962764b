/** What an element can hold. Strings always become text nodes, never markup. */
export type Content = Node | string | number | false | null | undefined;

/** Text beyond this many characters is cut from a cell. */
const CELL_LENGTH = 300;

/** Makes an HTML element. A string among its children stays text, and is never read as markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Readonly<Record<string, string>> = {},
  ...children: Content[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  for (const child of children) {
    if (child || child === 0) made.append(typeof child === 'number' ? `${child}` : child);
  }
  return made;
}

/** `key` finds the button again after a redraw, so that it keeps the focus. */
export function button(label: string, key: string, action: () => unknown): HTMLButtonElement {
  const made = element('button', { type: 'button', 'data-key': key }, label);
  made.addEventListener('click', action);
  return made;
}

export function toolbar(...children: Content[]): HTMLElement {
  return element('div', { class: 'toolbar' }, ...children);
}

export function note(text: string): HTMLElement {
  return element('p', { class: 'note' }, text);
}

/** A table of values, or the note `whenEmpty` if there are no rows. */
export function grid(
  headings: readonly string[],
  rows: readonly (readonly unknown[])[],
  whenEmpty: string,
): HTMLElement {
  if (rows.length === 0) return note(whenEmpty);
  const head = headings.map((heading) => element('th', { scope: 'col' }, heading));
  const body = rows.map((row) => element('tr', {}, ...row.map(cell)));
  return element(
    'table',
    {},
    element('thead', {}, element('tr', {}, ...head)),
    element('tbody', {}, ...body),
  );
}

/** A list of names and values. */
export function facts(entries: Readonly<Record<string, Content>>): HTMLElement {
  const pairs = Object.entries(entries).map(([name, value]) =>
    element('div', {}, element('dt', {}, name), element('dd', {}, value)),
  );
  return element('dl', {}, ...pairs);
}

function cell(value: unknown): HTMLElement {
  if (value instanceof Node) return element('td', {}, value);
  if (value === null) return element('td', { class: 'null' }, 'null');
  const text = value instanceof Uint8Array ? `${value.length} bytes` : `${value ?? ''}`;
  const shown = text.length > CELL_LENGTH ? `${text.slice(0, CELL_LENGTH)}…` : text;
  return element('td', shown.length > 40 ? { class: 'long' } : {}, shown);
}
