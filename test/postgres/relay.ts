import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

/** A TCP relay to the test's database, whose connections can fall silent without closing. */
export async function startRelay(databaseUrl: string) {
  const url = new URL(databaseUrl);
  const target = { host: url.hostname, port: Number(url.port || 5432) };
  const sockets = new Set<Socket>();
  const silent = new Set<Socket>();
  let down = false;
  function forward(from: Socket, to: Socket): void {
    sockets.add(from);
    if (down) silent.add(from);
    from.on('data', (data) => silent.has(from) || to.write(data)).on('error', () => {});
    from.on('end', () => silent.has(from) || to.end());
  }
  const server = createServer({ allowHalfOpen: true, noDelay: true }, (client) => {
    const database = connect({ ...target, noDelay: true });
    forward(client, database);
    forward(database, client);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(close);
  url.host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    url: url.href,
    close,
    /** Silences the open connections for good, and new ones for as long as `all` is set. */
    silence(all = false) {
      down = all;
      for (const socket of sockets) silent.add(socket);
    },
  };
}
