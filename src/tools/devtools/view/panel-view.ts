import { messageOf } from '../../../data/error-data.js';
import { type Content, element } from './dom.js';
import type { Panel } from './panel.js';

/** The tab strip, and the chosen panel under it. */
export class PanelView {
  readonly tabs = element('div', { role: 'tablist', 'aria-label': 'Panels' });
  readonly body = element('div', { role: 'tabpanel', id: 'panel', tabindex: '0' });
  readonly #alert = element('p', { role: 'alert', class: 'error' });
  readonly #tabs = new Map<Panel, HTMLElement>();
  #content = element('div');
  #current: Panel | undefined;
  #draws = 0;
  #drawing = false;
  #changed = false;

  add(panel: Panel): void {
    const id = `tab-${this.#tabs.size}`;
    const tab = element('button', { type: 'button', role: 'tab', id, 'aria-controls': 'panel' });
    tab.append(panel.title, element('span', { class: 'badge' }));
    tab.addEventListener('click', () => this.#choose(panel));
    tab.addEventListener('keydown', (event) => {
      const panels = [...this.#tabs.keys()];
      const at = panels.indexOf(panel);
      const to = { ArrowLeft: at - 1, ArrowRight: (at + 1) % panels.length, Home: 0, End: -1 }[
        event.key
      ];
      const next = to === undefined ? undefined : panels.at(to);
      if (!next) return;
      event.preventDefault();
      this.#choose(next);
      this.focus();
    });
    this.#tabs.set(panel, tab);
    this.tabs.append(tab);
  }

  open(): void {
    const panel = this.#current ?? [...this.#tabs.keys()][0];
    if (panel) this.#choose(panel);
  }

  focus(): void {
    if (this.#current) this.#tabs.get(this.#current)?.focus();
  }

  /** Notes that the database has changed. */
  invalidate(): void {
    this.#changed = true;
  }

  tick(): void {
    if (!this.#drawing && (this.#changed || !this.#current?.stored)) void this.#draw();
    this.#drawBadges();
  }

  async act(work: () => unknown): Promise<void> {
    this.#alert.textContent = '';
    try {
      await work();
    } catch (error) {
      this.#alert.textContent = messageOf(error);
    }
    await this.#draw();
  }

  #choose(panel: Panel): void {
    this.#current = panel;
    for (const [other, tab] of this.#tabs) {
      tab.setAttribute('aria-selected', `${other === panel}`);
      tab.tabIndex = other === panel ? 0 : -1;
      if (other !== panel) continue;
      this.body.setAttribute('aria-labelledby', tab.id);
      tab.scrollIntoView({ block: 'nearest', inline: 'nearest' });
    }
    this.#alert.textContent = '';
    this.#content = element('div');
    this.body.replaceChildren(panel.controls ?? '', this.#alert, this.#content);
    this.body.scrollTo(0, 0);
    void this.#draw();
  }

  #drawBadges(): void {
    for (const [panel, { lastElementChild: badge }] of this.#tabs) {
      if (badge) badge.textContent = `${panel.alerts?.() || ''}`;
    }
  }

  async #draw(): Promise<void> {
    const draw = ++this.#draws;
    this.#changed = false;
    this.#drawing = true;
    let content: Content[];
    try {
      content = (await this.#current?.draw()) ?? [];
    } catch (error) {
      content = [element('p', { class: 'error' }, messageOf(error))];
    }
    if (draw !== this.#draws) return;
    this.#drawing = false;
    this.#drawBadges();
    const next = element('div', {}, ...content);
    // Leaving equal content alone keeps a text selection, and a screen reader's place.
    if (next.isEqualNode(this.#content)) return;
    const focused = this.#content.querySelector<HTMLElement>(':focus');
    this.#content.replaceWith(next);
    this.#content = next;
    if (!focused) return;
    const same = [...next.querySelectorAll('button')].find(
      ({ dataset }) => dataset.key === focused.dataset.key,
    );
    (same ?? this.body).focus({ preventScroll: true });
  }
}
