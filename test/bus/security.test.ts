import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { nkeys } from 'nats';
import { describe, expect, it, onTestFinished } from 'vitest';
import { parseNatsAddress } from '../../src/bus/nats-address.js';
import { securityOptions } from '../../src/bus/nats-security.js';
import { runCli, startRole } from '../support/cli.js';
import { costly } from '../support/costly.js';
import { jobFile } from '../support/job-file.js';
import { hasNats, startNats } from '../support/nats.js';
import { available, onPath } from '../support/server.js';
import { tempDir } from '../support/temp.js';

const SECRET = 's3cr3t-w0rd';
const job = jobFile('console.log(await ctx.range(7).count());');

interface Login {
  /** What stands before the host in the URL. */
  readonly prefix?: string;
  readonly env?: NodeJS.ProcessEnv;
}

/** A job runs with the right login and is refused with each wrong one, and nothing that is printed holds a secret. */
async function check(args: string[], right: Login, wrong: [Login, RegExp][], secret = SECRET): Promise<void> {
  const nats = await startNats({ args });
  onTestFinished(() => nats.stop());
  const url = ({ prefix = 'nats://' }: Login): string => `${prefix}127.0.0.1:${nats.port}`;
  const submit = (login: Login) => runCli(['submit', job, '--nats', url(login)], { env: login.env });
  const worker = await startRole('worker', { nats: url(right), env: right.env });
  onTestFinished(async () => void (await worker.stop()));
  const [done, ...refused] = await Promise.all([submit(right), ...wrong.map(([login]) => submit(login))]);
  expect(done.stdout, done.stderr).toBe('7\n');
  expect(refused.map(({ stderr }) => stderr)).toEqual(wrong.map(([, message]) => expect.stringMatching(message)));
  expect([worker.logs, done.stderr, ...refused.map(({ stderr }) => stderr)].join()).not.toContain(secret);
}

interface KeyPair {
  getPublicKey(): string;
  getSeed(): Uint8Array;
  sign(bytes: Uint8Array): Uint8Array;
}

function jwt(type: string, subject: KeyPair, issuer: KeyPair, claims: object = {}): string {
  const part = (value: object): string => Buffer.from(JSON.stringify(value)).toString('base64url');
  const [sub, iss] = [subject.getPublicKey(), issuer.getPublicKey()];
  const jti = createHash('sha256').update(sub).digest('hex');
  const body = { jti, iat: 1, iss, sub, name: type, nats: { type, version: 2, ...claims } };
  const signed = `${part({ typ: 'JWT', alg: 'ed25519-nkey' })}.${part(body)}`;
  return `${signed}.${Buffer.from(issuer.sign(Buffer.from(signed))).toString('base64url')}`;
}

const hasOpenssl = await available(
  async () => execFileSync(onPath('openssl') ?? 'openssl', ['version']),
  'Install openssl.',
);

describe.skipIf(!(await hasNats()))('a NATS server that asks for', () => {
  const refusal = /authorization violation. Check the login/;

  it('a token', () =>
    check(['--auth', SECRET], { env: { NATS_TOKEN: SECRET } }, [
      [{}, refusal],
      [{ prefix: `nats://${SECRET}x@` }, refusal],
    ]));

  it('a user and password', async () => {
    const args = ['--user', 'ana', '--pass', SECRET];
    await check(args, { prefix: `nats://ana:${SECRET}@` }, [[{ prefix: `nats://bo:${SECRET}@` }, refusal]]);
    await check(args, { env: { NATS_USER: 'ana', NATS_PASSWORD: SECRET } }, []);
  });

  it('a credentials file', costly, () => {
    const [operator, account, user] = [nkeys.createOperator(), nkeys.createAccount(), nkeys.createUser()];
    const unlimited = { subs: -1, data: -1, payload: -1 };
    const accountJwt = jwt('account', account, operator, { limits: { ...unlimited, conn: -1, wildcards: true } });
    const seed = Buffer.from(user.getSeed()).toString();
    const section = (name: string, text: string): string =>
      `-----BEGIN ${name}-----\n${text}\n------END ${name}------\n`;
    const creds = (issuer: KeyPair): string =>
      `${section('NATS USER JWT', jwt('user', user, issuer, unlimited))}\n${section('USER NKEY SEED', seed)}`;
    const dir = tempDir({
      conf: `operator: "${jwt('operator', operator, operator)}"\nresolver: MEMORY
        resolver_preload: { ${account.getPublicKey()}: "${accountJwt}" }`,
      right: creds(account),
      foreign: creds(nkeys.createAccount()),
      broken: seed,
    });
    const using = (name: string): Login => ({ env: { NATS_CREDS: join(dir, name) } });
    const wrong: [Login, RegExp][] = [
      [using('foreign'), refusal],
      [using('broken'), /must name a credentials file/],
      [{ env: { NATS_CREDS: seed } }, /Cannot read the file that NATS_CREDS names/],
    ];
    return check(['-c', join(dir, 'conf')], using('right'), wrong, seed);
  });

  it.skipIf(!hasOpenssl)("TLS, with a private authority and a client's certificate", async () => {
    const dir = tempDir();
    const issue = (name: string, ...more: string[]): unknown => {
      const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', `${name}.key`];
      const args = ['req', '-x509', ...key, '-out', `${name}.pem`, '-subj', `/CN=${name}`, ...more];
      return execFileSync('openssl', args, { cwd: dir, stdio: 'pipe' });
    };
    const signed = ['-CA', 'ca.pem', '-CAkey', 'ca.key'];
    issue('ca');
    issue('server', ...signed, '-addext', 'subjectAltName=IP:127.0.0.1');
    issue('misnamed', ...signed, '-addext', 'subjectAltName=DNS:localhost');
    issue('client', ...signed);
    const at = (name: string): string => join(dir, name);
    const serving = (name: string): string[] => ['--tlscert', at(`${name}.pem`), '--tlskey', at(`${name}.key`)];
    const env = { NATS_CA: at('ca.pem'), NATS_CERT: at('client.pem'), NATS_KEY: at('client.key') };
    const wrong: [Login, RegExp][] = [
      [{ prefix: 'tls://', env: { ...env, NATS_CA: '' } }, /certificate.*NATS_CA/],
      [{ env: { NATS_CA: env.NATS_CA } }, /Cannot connect/],
    ];
    const misuse = (change: object) => () =>
      securityOptions(parseNatsAddress('tls://127.0.0.1'), { ...env, ...change });
    expect(misuse({ NATS_KEY: at('server.key') })).toThrow('NATS_KEY is not the key of the certificate');
    expect(misuse({ NATS_KEY: at('client.pem') })).toThrow('NATS_KEY must name a PEM file');
    expect(misuse({ NATS_CA: at('ca.key') })).toThrow('NATS_CA must name a PEM file');
    await check(['--tlsverify', '--tlscacert', env.NATS_CA, ...serving('server')], { env }, wrong, 'PRIVATE KEY');

    for (const args of [[], ['--tls', ...serving('misnamed')]]) {
      const impostor = await startNats({ args });
      onTestFinished(() => impostor.stop());
      const { stderr } = await runCli(['submit', job, '--nats', impostor.url], { env });
      expect(stderr).toMatch(/Cannot connect.*Check that the server has TLS/);
    }
  });
});
