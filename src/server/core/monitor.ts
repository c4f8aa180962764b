import type { RefusalCode, RejectionCode } from '../../sync/protocol/wire.js';

export type Route = 'push' | 'pull' | 'stream' | 'health';

/** One line for a structured log. */
export type LogEntry =
  | {
      readonly event: 'request';
      readonly level: 'info' | 'warn' | 'error';
      readonly route: Route;
      readonly status: number;
      readonly milliseconds: number;
      readonly user?: string | undefined;
      readonly code?: RefusalCode | undefined;
    }
  | {
      readonly event: 'rejection';
      readonly level: 'warn';
      readonly user: string;
      readonly clientId: string;
      readonly seq: number;
      readonly code: RejectionCode;
      readonly table?: string | undefined;
    };

/**
 * One measurement. `request_milliseconds` suits a histogram and `open_streams` a gauge. The others
 * are amounts to add to a counter. Labels take few values.
 */
export interface Metric {
  readonly name:
    | 'request_milliseconds'
    | 'open_streams'
    | 'mutations_applied'
    | 'mutations_rejected'
    | 'conflicts'
    | 'rows_pulled'
    | 'resets'
    | 'transaction_retries';
  readonly value: number;
  readonly labels: Readonly<Record<string, string>>;
}

interface Hooks {
  readonly onLog?: ((entry: LogEntry) => unknown) | undefined;
  readonly onMetric?: ((metric: Metric) => unknown) | undefined;
}

/** Calls the app's log and metric hooks, whose failures never reach a request. */
export class Monitor {
  readonly #hooks: Hooks;
  readonly #report: (error: unknown) => void;

  constructor(hooks: Hooks, report: (error: unknown) => void) {
    this.#hooks = hooks;
    this.#report = report;
  }

  log(entry: LogEntry): void {
    this.#call(this.#hooks.onLog, entry);
  }

  measure(name: Metric['name'], value: number, labels: Metric['labels'] = {}): void {
    this.#call(this.#hooks.onMetric, { name, value, labels });
  }

  #call<T>(hook: ((value: T) => unknown) | undefined, value: T): void {
    if (hook) (async () => hook(value))().catch(this.#report);
  }
}
