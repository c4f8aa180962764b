import type { Service } from '../../../worker/service/service.js';
import type { EngineLink, EngineNotice } from '../../data/calls/engine-calls.js';
import { errorFromData, errorToData, messageOf } from '../../data/error-data.js';
import { ClosedError, QueryError } from '../../data/errors.js';

/**
 * A link to a service in this process. Arguments are cloned and errors rebuilt, as they are on
 * their way to and from a worker, so that a test cannot pass by sharing an object with the engine.
 */
export function inProcessLink(
  service: Service,
  peer: string,
  onClose: () => Promise<void>,
): EngineLink {
  const listeners = new Set<(notice: EngineNotice) => void>();
  const unsettled = new Set<number>();
  let requests = 0;
  let closing: Promise<void> | undefined;

  service.attach(peer, (notice) => {
    for (const listener of [...listeners]) listener(notice);
  });

  return {
    async call(name, argument) {
      if (closing) throw new ClosedError();
      const copy = cloned(argument);
      const request = ++requests;
      const [settledBelow] = unsettled.add(request);
      try {
        return await service.call({ peer, request, settledBelow }, name, copy);
      } catch (error) {
        throw errorFromData(errorToData(error));
      } finally {
        unsettled.delete(request);
      }
    },
    onNotice(listener) {
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
    close() {
      if (!closing) {
        service.detach(peer);
        closing = onClose();
      }
      return closing;
    },
  };
}

function cloned<T>(argument: T): T {
  try {
    return structuredClone(argument);
  } catch (error) {
    throw new QueryError('invalid_query', `A query holds only plain data. ${messageOf(error)}`);
  }
}
