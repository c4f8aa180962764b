import { button, element } from '../view/dom.js';
import type { Inspected } from '../view/panel.js';

interface Failure {
  readonly id: string | number;
  retry(): unknown;
  discard(): unknown;
}

/** The buttons of a rejected mutation or a failed job. */
export function retryOrDiscard({ action }: Inspected, failure: Failure): HTMLElement {
  const retry = action(() => failure.retry());
  const discard = action(() => confirm('Discard this for good?') && failure.discard());
  return element(
    'div',
    { class: 'actions' },
    button('Retry', `retry ${failure.id}`, retry),
    button('Discard', `discard ${failure.id}`, discard),
  );
}
