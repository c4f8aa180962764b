/** Whether this is Cloudflare's runtime, where all the code of a worker shares 128 MB. */
export function onWorkers(): boolean {
  return globalThis.navigator?.userAgent === 'Cloudflare-Workers';
}
