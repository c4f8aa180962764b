import type { Sqlite3Static } from '@sqlite.org/sqlite-wasm';
import { type Pointer, type WasmApi, wasmApi } from './wasm-api.js';

/** Up to this length a loop copies ASCII sooner than a call into the browser's codecs returns. */
const SHORT_TEXT = 64;
/** Longer text is measured before it is copied, and not given three bytes for each character. */
const LONG_TEXT = 4 * 1024 * 1024;

const encoder = new TextEncoder();
/** A list of character codes for each short length, used again and again. */
const codeLists = Array.from({ length: SHORT_TEXT + 1 }, (_, length) =>
  Array<number>(length).fill(0),
);

/** The wasm module's memory. The library's own views ask the module for its size at every use. */
export class WasmMemory {
  readonly #wasm: Sqlite3Static['wasm'];
  readonly #api: WasmApi;
  #bytes: Uint8Array = new Uint8Array();
  #words: Int32Array = new Int32Array();

  constructor(sqlite: Sqlite3Static) {
    this.#wasm = sqlite.wasm;
    this.#api = wasmApi(sqlite);
  }

  /** Holds until the next call into SQLite: growth empties every view of the memory. */
  get bytes(): Uint8Array {
    if (this.#bytes.length === 0) this.#bytes = this.#wasm.heap8u();
    return this.#bytes;
  }

  pointerAt(address: Pointer): Pointer {
    if (this.#words.length === 0) this.#words = this.#wasm.heap32();
    return this.#words[address >> 2] as Pointer;
  }

  text(start: Pointer, length: number, decoder: TextDecoder): string {
    const { bytes } = this;
    const codes = codeLists[length];
    if (codes) {
      let bits = 0;
      for (let at = 0; at < length; at++) {
        const byte = bytes[start + at] as number;
        codes[at] = byte;
        bits |= byte;
      }
      if (bits < 128) return String.fromCharCode(...codes);
    }
    return decoder.decode(bytes.subarray(start, start + length));
  }

  /** Copies a value into memory that the caller must free. */
  copy(value: string | Uint8Array): [start: Pointer, length: number] {
    if (typeof value === 'string' && value.length <= LONG_TEXT) {
      const room = value.length * 3 + 1;
      const start = this.#allocate(room);
      if (this.#copyAscii(value, start)) return [start, value.length];
      return [start, encoder.encodeInto(value, this.bytes.subarray(start, start + room)).written];
    }
    const bytes = typeof value === 'string' ? encoder.encode(value) : value;
    const start = this.#allocate(bytes.length + 1);
    this.bytes.set(bytes, start);
    return [start, bytes.length];
  }

  #copyAscii(text: string, start: Pointer): boolean {
    if (text.length > SHORT_TEXT) return false;
    const { bytes } = this;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code > 127) return false;
      bytes[start + at] = code;
    }
    return true;
  }

  /** The library's call throws the right error where there is no room. */
  #allocate(size: number): Pointer {
    return this.#api.sqlite3_malloc(size) || this.#wasm.alloc(size);
  }
}
