import { createHooks } from 'holdfast/react';
import { Component, type ReactNode, StrictMode } from 'react';
import { flushSync } from 'react-dom';
import { createRoot } from 'react-dom/client';
import { expect, onTestFinished } from 'vitest';
import { schema } from '../live-schema.js';
import type { Db } from '../watching.js';

export const hooks = createHooks(schema);
const { DatabaseProvider } = hooks;

/** Renders with React's own scheduling. `act` would batch updates and hide extra renders. */
export function mount(db: Db | null, children: ReactNode, { strict = true } = {}) {
  const container = document.createElement('div');
  const root = createRoot(container, { onCaughtError() {} });
  const update = (next: ReactNode, database = db) => {
    const tree = <DatabaseProvider db={database}>{next}</DatabaseProvider>;
    flushSync(() => root.render(strict ? <StrictMode>{tree}</StrictMode> : tree));
  };
  const unmount = () => root.unmount();
  onTestFinished(unmount);
  update(children);
  const text = () => container.textContent;
  return { update, unmount, text, shows: (expected: string) => until(text).toBe(expected) };
}

/** Mounts one hook under StrictMode, and keeps what it returned in every render. */
export function mountHook<Props, T>(
  db: Db | null,
  useHook: (props: Props) => T,
  props?: NoInfer<Props>,
) {
  const renders: T[] = [];
  function Probe({ given }: { given?: Props }) {
    renders.push(useHook(given as Props));
    return null;
  }
  const view = mount(db, <Probe given={props} />);
  return {
    renders,
    now: () => renders.at(-1)!,
    update: (next?: Props, database = db) => view.update(<Probe given={next} />, database),
    unmount: view.unmount,
  };
}

export function until<T>(read: () => T) {
  return expect.poll(read, { interval: 2, timeout: 10_000 });
}

/** Shows the code of what its children throw. */
export class Boundary extends Component<{ children: ReactNode }, { code?: string }> {
  override state: { code?: string } = {};

  static getDerivedStateFromError({ code }: { code: string }) {
    return { code };
  }

  override render() {
    return this.state.code ?? this.props.children;
  }
}
