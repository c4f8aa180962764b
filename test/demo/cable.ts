import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

/** One browser's own way to a local server. Cutting it stops pages, workers and streams alike. */
export async function layCable(target: string) {
  const { hostname, port } = new URL(target);
  const open = new Set<Socket>();
  let whole = true;

  const relay = createServer((near) => {
    if (!whole) return void near.destroy();
    const far = connect(Number(port), hostname);
    open.add(near);
    near.pipe(far).pipe(near);
    for (const socket of [near, far]) {
      socket.on('error', () => near.destroy());
    }
    near.on('close', () => {
      open.delete(near);
      far.destroy();
    });
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');

  function cut() {
    whole = false;
    for (const socket of open) socket.destroy();
  }

  return {
    url: `http://127.0.0.1:${(relay.address() as AddressInfo).port}`,
    cut,
    mend() {
      whole = true;
    },
    remove() {
      cut();
      relay.close();
    },
  };
}
