import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { checkServerIdentity, type PeerCertificate } from 'node:tls';
import { type ConnectionOptions, credsAuthenticator } from 'nats';
import { BrasaError } from '../base/errors.js';
import type { NatsAddress } from './nats-address.js';

/** The login and TLS settings, from the URL and the `NATS_*` variables. A login in the URL comes first. */
export function securityOptions(address: NatsAddress, env: NodeJS.ProcessEnv): ConnectionOptions {
  const [ca, cert, key] = ['NATS_CA', 'NATS_CERT', 'NATS_KEY'].map((name) => fileNamedBy(name, env));
  if (!cert !== !key) throw new BrasaError('usage', 'A client certificate needs both NATS_CERT and NATS_KEY.');
  if (ca !== undefined) parsed('NATS_CA', 'certificate', () => new X509Certificate(ca));
  if (cert && key) checkPair(cert, key);
  const tls = { ca, cert, key, checkServerIdentity: identityCheck(address) };
  return { ...login(address, env), ...((address.tls || ca || cert) && { tls }) };
}

function checkPair(cert: string, key: string): void {
  const certificate = parsed('NATS_CERT', 'certificate', () => new X509Certificate(cert));
  const privateKey = parsed('NATS_KEY', 'private key without a passphrase', () => createPrivateKey(key));
  if (certificate.checkPrivateKey(privateKey)) return;
  throw new BrasaError('usage', 'NATS_KEY is not the key of the certificate in NATS_CERT. Name a matching pair.');
}

function parsed<T>(name: string, content: string, parse: () => T): T {
  try {
    return parse();
  } catch {
    throw new BrasaError('usage', `${name} must name a PEM file that holds a ${content}.`);
  }
}

function login({ login: inUrl }: NatsAddress, env: NodeJS.ProcessEnv): ConnectionOptions {
  if (inUrl.user || inUrl.token) return inUrl;
  const creds = fileNamedBy('NATS_CREDS', env);
  if (creds !== undefined) return { authenticator: checkedCredentials(creds) };
  if (env.NATS_USER) return { user: env.NATS_USER, pass: env.NATS_PASSWORD };
  return env.NATS_TOKEN ? { token: env.NATS_TOKEN } : {};
}

function checkedCredentials(content: string): ConnectionOptions['authenticator'] {
  const authenticator = credsAuthenticator(Buffer.from(content));
  try {
    authenticator('a nonce');
    return authenticator;
  } catch {
    throw new BrasaError('usage', 'NATS_CREDS must name a credentials file, with a user JWT and an NKey seed.');
  }
}

/** The value is not repeated in the error, since it may be the secret itself, set in place of its path. */
function fileNamedBy(name: string, env: NodeJS.ProcessEnv): string | undefined {
  const path = env[name];
  try {
    return path ? readFileSync(path, 'utf8') : undefined;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new BrasaError('usage', `Cannot read the file that ${name} names (${code}). Set it to the path of a file.`);
  }
}

/** The client checks a server that it reached by IP address against the name "localhost". */
function identityCheck({ servers }: NatsAddress): (name: string, cert: PeerCertificate) => Error | undefined {
  const hosts = servers.map((server) => server.replace(/^\[|\]?:\d+$/g, ''));
  return (name, cert) => {
    const names = name === 'localhost' ? hosts.filter((host) => isIP(host) || host === name) : [name];
    const errors = (names.length > 0 ? names : hosts).map((host) => checkServerIdentity(host, cert));
    return errors.includes(undefined) ? undefined : errors[0];
  };
}
