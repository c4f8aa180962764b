import { Refused } from '../core/refused.js';

/**
 * About the bytes of heap that each byte of JSON takes once it is parsed. Text takes two, and
 * structure far more: `{},` is three bytes on the wire and an object in memory. Signs inside a
 * string count as well, since a JSON cell and a cursor are parsed in their turn.
 */
const WEIGHTS = new Uint8Array(256).fill(2);
for (const [sign, weight] of Object.entries({ '{': 96, '[': 64, ':': 32, '"': 12, ',': 10 })) {
  WEIGHTS[sign.charCodeAt(0)] = weight;
}

/** A request below this share of the limit is never turned away because of others. */
const SMALL = 1 / 32;

/** Bounds the memory that the bodies of all running requests take, before any of them is parsed. */
export class RequestMemory {
  readonly #limit: number;
  #used = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** A request passes each piece of its body to `charge`, which may refuse it, and ends with `release`. */
  forRequest(): { charge(json: Uint8Array): void; release(): void } {
    let own = 0;
    return {
      charge: (json) => {
        let weight = 0;
        for (let at = 0; at < json.length; at++) weight += WEIGHTS[json[at] as number] as number;
        own += weight;
        this.#used += weight;
        this.#check(own);
      },
      release: () => {
        this.#used -= own;
      },
    };
  }

  #check(own: number): void {
    if (own > this.#limit) {
      const message = `The request would take more than ${this.#limit} bytes of memory (limits.requestMemory). Send less at once.`;
      throw new Refused('too_large', message);
    }
    if (this.#used > this.#limit && own > this.#limit * SMALL) {
      throw new Refused('unavailable', 'The server is busy with other large requests.', 1);
    }
  }
}
