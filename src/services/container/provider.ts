import type { ModelMap } from '../../orm/model/model-types.js';
import type { Database } from '../database/handle.js';
import type { Container } from './container.js';

/**
 * Sets up one part of an app. Every provider registers before any boots, and the database opens
 * only once all have booted.
 *
 * @example
 * const mail: Provider = {
 *   register: (container) => container.singleton(Mail, SmtpMailer),
 *   boot: (db) => db.listen(TaskDone, SendSummary),
 * };
 */
export interface Provider<M extends ModelMap = ModelMap> {
  /** Adds bindings to the container. It runs before any provider boots. */
  register?(container: Container<M>): unknown;
  /** Runs once every provider has registered, so it can use their bindings. */
  boot?(db: Database<M>): unknown;
}
