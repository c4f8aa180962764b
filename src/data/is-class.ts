/** Tells a class from a plain function, including one that a compiler lowered to a function. */
export function isClass(value: unknown): value is new (...args: never[]) => unknown {
  return (
    typeof value === 'function' &&
    !!value.prototype &&
    (/^class\b/.test(String(value)) || Reflect.ownKeys(value.prototype).length > 1)
  );
}

/** Whether it is a ready object, or a class to build one from. A plain function is the likely mistake. */
export function isObjectOrClass(value: unknown): boolean {
  return typeof value === 'function' ? !!value.prototype : typeof value === 'object' && !!value;
}
