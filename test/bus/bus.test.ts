import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { silentLog } from '../../src/base/log.js';
import type { Bus } from '../../src/bus/bus.js';
import { connectCluster } from '../../src/bus/connect-cluster.js';
import { LocalBus } from '../../src/bus/local-bus.js';
import { hasNats, type NatsServer, startNats } from '../support/nats.js';
import { freePort } from '../support/server.js';
import { tempDir } from '../support/temp.js';

const PATIENT = { timeout: 30_000 };

async function natsPair(): Promise<[Bus, Bus, NatsServer]> {
  const server = await startNats();
  const buses = await connectCluster(server.url, 'test', silentLog);
  onTestFinished(() => buses.close().then(() => server.stop()));
  return [buses.control, buses.bulk, server];
}

function behavesAsABus(pair: () => Promise<[Bus, Bus, ...unknown[]]>): void {
  it('delivers messages of any size in order', async () => {
    const [one, other] = await pair();
    const sent = [1, { text: randomBytes(2_000_000).toString('hex') }, 3];
    const heard: unknown[] = [];
    other.subscribe('news', (message) => heard.push(message));
    await other.flush();
    for (const message of sent) one.publish('news', message);
    expect(heard).toEqual([]);
    await vi.waitFor(() => expect(heard).toEqual(sent), PATIENT);
  });

  it('answers a large request with a large reply', async () => {
    const [one, other] = await pair();
    other.serve('double', (text) => `${text}${text}`);
    await other.flush();
    const text = randomBytes(1_000_000).toString('hex');
    expect(await one.request('double', text, PATIENT.timeout)).toEqual({ kind: 'reply', value: text + text });
  });

  it('tells a subject that nobody serves from one that does not answer', async () => {
    const [one, other] = await pair();
    other.serve('mute', () => new Promise(() => {}));
    await other.flush();
    expect(await one.request('nobody', 1, PATIENT.timeout)).toEqual({ kind: 'no-responders' });
    expect(await one.request('mute', 1, 20)).toEqual({ kind: 'timeout' });
  });
}

describe('the in-process bus', () => {
  behavesAsABus(async () => {
    const bus = new LocalBus();
    return [bus, bus];
  });
});

describe.skipIf(!(await hasNats()))('the NATS bus', () => {
  behavesAsABus(natsPair);

  it('serves again after the server restarts', async () => {
    const [one, other, server] = await natsPair();
    other.serve('echo', (value) => value);
    await server.stop('SIGKILL');
    await vi.waitFor(() => expect(one.connected).toBe(false), PATIENT);
    await server.restart();
    await vi.waitFor(
      async () => expect(await one.request('echo', 7, 200)).toEqual({ kind: 'reply', value: 7 }),
      PATIENT,
    );
  });
});

it('says where NATS was not found, without the password', async () => {
  const host = `127.0.0.1:${await freePort()}`;
  await expect(connectCluster(`nats://ana:secret@${host}`, 'test', silentLog)).rejects.toMatchObject({
    code: 'cluster',
    message: `Cannot connect to NATS at nats://${host}: connection refused. Start nats-server there, or correct --nats or NATS_URL.`,
  });
});

describe.skipIf(!(await hasNats()))('a login', () => {
  const users = (password: string): string => `authorization { users = [
    { user: enough, password: ${password}, permissions: { publish: ["brasa.>", "_INBOX.>"], subscribe: ["brasa.>", "_INBOX.>"] } }
    { user: mute, password: ${password}, permissions: { publish: { deny: "brasa.>" } } }
    { user: deaf, password: ${password}, permissions: { subscribe: "brasa.>" } }
  ] }`;

  async function guardedServer() {
    const conf = join(tempDir({ conf: users('first') }), 'conf');
    const server = await startNats({ args: ['-c', conf] });
    onTestFinished(() => server.stop());
    return { conf, server, as: (user: string): string => `nats://${user}:first@127.0.0.1:${server.port}` };
  }

  it('is refused if NATS would drop its messages', async () => {
    const { as } = await guardedServer();
    await (await connectCluster(as('enough'), 'test', silentLog)).close();
    for (const user of ['mute', 'deaf']) {
      await expect(connectCluster(as(user), 'test', silentLog)).rejects.toThrow(/lacks permissions.*brasa\.>/);
    }
  });

  it('that the server stops accepting is logged', async () => {
    const { conf, server, as } = await guardedServer();
    const warn = vi.fn();
    const buses = await connectCluster(as('enough'), 'test', { ...silentLog, warn });
    onTestFinished(() => buses.close());
    writeFileSync(conf, users('second'));
    await server.restart();
    const refusal = [{ error: 'AUTHORIZATION_VIOLATION' }, 'refused by NATS'];
    await vi.waitFor(() => expect(warn).toHaveBeenCalledWith(...refusal), PATIENT);
  });
});
