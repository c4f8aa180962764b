/** SQLite's page size in the wasm build. A file with another size works too, at some cost. */
export const PAGE_SIZE = 8192;

type Page = Uint8Array<ArrayBuffer>;

/** A file in memory that knows which pages have changed since it was last stored. */
export class PagedFile {
  readonly #pages: Map<number, Page>;
  /** The stored form of each changed page: undefined for one that is new. */
  readonly #stored = new Map<number, Page | undefined>();
  #size: number;
  #storedSize: number;

  constructor(pages: Iterable<readonly [number, Page]>, size: number) {
    this.#pages = new Map(pages);
    this.#size = size;
    this.#storedSize = size;
  }

  get size(): number {
    return this.#size;
  }

  /** Fills `target`, with zeros past the end. Returns whether the file had all the bytes. */
  read(target: Uint8Array, offset: number): boolean {
    forEachPart(offset, target.length, (index, within, at, length) => {
      const page = this.#pages.get(index);
      if (page) target.set(page.subarray(within, within + length), at);
      else target.fill(0, at, at + length);
    });
    return offset + target.length <= this.#size;
  }

  write(source: Uint8Array, offset: number): void {
    forEachPart(offset, source.length, (index, within, at, length) => {
      this.#writable(index).set(source.subarray(at, at + length), within);
    });
    this.#size = Math.max(this.#size, offset + source.length);
  }

  truncate(size: number): void {
    forEachPart(size, this.#size - size, (index, within) => {
      this.#writable(index).fill(0, within);
      if (within === 0) this.#pages.delete(index);
    });
    this.#size = size;
  }

  /** The pages that differ from the stored file. Undefined stands for one that is gone. */
  changes(): [index: number, page: Page | undefined][] {
    return [...this.#stored.keys()].map((index) => [index, this.#pages.get(index)]);
  }

  markStored(): void {
    this.#stored.clear();
    this.#storedSize = this.#size;
  }

  /** Goes back to the stored file. */
  revert(): void {
    for (const [index, page] of this.#stored) {
      if (page) this.#pages.set(index, page);
      else this.#pages.delete(index);
    }
    this.#stored.clear();
    this.#size = this.#storedSize;
  }

  #writable(index: number): Page {
    const current = this.#pages.get(index);
    if (current && this.#stored.has(index)) return current;
    if (!this.#stored.has(index)) this.#stored.set(index, current);
    const page = current?.slice() ?? new Uint8Array(PAGE_SIZE);
    this.#pages.set(index, page);
    return page;
  }
}

/** Visits a range of the file page by page. `at` counts from the range's start. */
function forEachPart(
  offset: number,
  total: number,
  visit: (index: number, within: number, at: number, length: number) => void,
): void {
  for (let at = 0; at < total; ) {
    const within = (offset + at) % PAGE_SIZE;
    const length = Math.min(PAGE_SIZE - within, total - at);
    visit(Math.floor((offset + at) / PAGE_SIZE), within, at, length);
    at += length;
  }
}
