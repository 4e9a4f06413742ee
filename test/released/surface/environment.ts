import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { tempDir } from '../../support/temp.js';
import { brasa } from '../releases.js';
import { Surface } from './surface.js';

/** The variables that are seen to have their effect when they are set. */
export async function environmentOf(build: string): Promise<Surface> {
  const surface = new Surface();
  const cwd = tempDir();
  const nats = await startRefusingNats();
  const run = async (args: string[], env: NodeJS.ProcessEnv) => (await brasa(build, args, { cwd, env }).exited).stderr;
  const status = (env: NodeJS.ProcessEnv) => run(['status', '--nats', nats.url], env);
  try {
    await run(['sql', 'select 1'], { NATS_URL: nats.url });
    if (nats.heard().includes('CONNECT')) surface.add('NATS_URL', 'names the cluster');

    await status({ NATS_TOKEN: 'a-token' });
    await status({ NATS_USER: 'a-user', NATS_PASSWORD: 'a-password' });
    const logins = { NATS_TOKEN: 'a-token', NATS_USER: 'a-user', NATS_PASSWORD: 'a-password' };
    for (const [name, value] of Object.entries(logins))
      if (nats.heard().includes(`"${value}"`)) surface.add(name, 'is sent to the server');

    for (const name of ['NATS_CREDS', 'NATS_CA', 'NATS_CERT', 'NATS_KEY']) {
      const error = await status({ [name]: join(cwd, 'absent') });
      if (error.includes(name) && error.includes('ENOENT')) surface.add(name, 'names a file that is opened');
    }

    const error = await run(['catalog', 'describe', 'absent'], { BRASA_CATALOG: join(cwd, 'elsewhere') });
    if (error.includes(join(cwd, 'elsewhere'))) surface.add('BRASA_CATALOG', 'names the catalog');
  } finally {
    nats.close();
  }
  return surface;
}

/** Hears a client's login, and refuses it. */
async function startRefusingNats() {
  let heard = '';
  const server = createServer((socket) => {
    socket.on('error', () => socket.destroy());
    socket.write('INFO {"version":"2.10.0","auth_required":true,"proto":1,"headers":true,"max_payload":1048576}\r\n');
    socket.setEncoding('utf8').on('data', (text: string) => {
      heard += text;
      if (text.includes('PING')) socket.end("-ERR 'Authorization Violation'\r\n");
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `nats://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { url, heard: () => heard, close: () => server.close() };
}
