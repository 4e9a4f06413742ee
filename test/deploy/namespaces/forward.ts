import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** Passes connections from one address to another, on the same port. Each waits for `admit`, given who it is from. */
export async function forward(
  from: string,
  to: string,
  port: number,
  admit?: (peer?: string) => unknown,
): Promise<void> {
  const server = createServer({ noDelay: true }, async (client) => {
    client.on('error', () => {});
    await admit?.(client.remoteAddress);
    const target = connect({ host: to, port, noDelay: true });
    target.on('error', () => client.destroy());
    client.on('close', () => target.destroy());
    client.pipe(target).pipe(client);
  });
  await once(server.listen(port, from), 'listening');
}
