/** Thrown by casts. Callers know the field, and turn it into a `ValidationError` or `QueryError`. */
export function refuse(reason: string): never {
  throw new TypeError(reason);
}

/** Matches what PostgreSQL cannot hold, which is therefore refused on every store. */
export const UNSTORABLE_TEXT: RegExp = /[\0\p{Surrogate}]/u;

export function checkText(text: string): string {
  return UNSTORABLE_TEXT.test(text)
    ? refuse('must not hold a NUL character or a lone surrogate')
    : text;
}

export function checkInt64(value: bigint): string {
  return BigInt.asIntN(64, value) === value ? String(value) : refuse('must fit in 64 bits');
}

export function bytesToHex(bytes: Uint8Array): string {
  const digit = (nibble: number) => nibble + (nibble < 10 ? 48 : 87);
  const hex = new Uint8Array(bytes.length * 2);
  bytes.forEach((byte, at) => {
    hex[at * 2] = digit(byte >> 4);
    hex[at * 2 + 1] = digit(byte & 15);
  });
  return new TextDecoder().decode(hex);
}

export function hexToBytes(hex: string): Uint8Array {
  const nibble = (at: number) => {
    const code = hex.charCodeAt(at);
    return (code & 15) + (code > 57 ? 9 : 0);
  };
  return new Uint8Array(hex.length >> 1).map((_, at) => nibble(at * 2) * 16 + nibble(at * 2 + 1));
}
