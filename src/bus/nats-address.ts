import { BrasaError } from '../base/errors.js';

export interface NatsAddress {
  readonly servers: string[];
  /** The URL without its secrets. */
  readonly shown: string;
  readonly tls: boolean;
  readonly login: { readonly user?: string; readonly pass?: string; readonly token?: string };
}

/** Reads one URL, or several with commas between. The client itself would ignore the scheme and the login. */
export function parseNatsAddress(text: string): NatsAddress {
  try {
    const parts = text.split(',');
    // A comma in a login would make a host of the part before it, to be printed and to be sent the rest.
    if (parts.slice(1).some((part) => part.includes('@') && !/^\s*(nats|tls):\/\//i.test(part)))
      throw new TypeError('Cut login');
    const urls = parts.map((part) => new URL(part.includes('://') ? part.trim() : `nats://${part.trim()}`));
    if (urls.some(isMalformed)) throw new TypeError('Not a NATS URL');
    const holder = urls.find((url) => url.username);
    const [user, pass] = [holder?.username ?? '', holder?.password ?? ''].map(decodeURIComponent);
    return {
      servers: urls.map(hostAndPort),
      shown: urls.map((url) => `${url.protocol}//${hostAndPort(url)}`).join(','),
      tls: urls.some((url) => url.protocol === 'tls:'),
      login: pass ? { user, pass } : user ? { token: user } : {},
    };
  } catch {
    // The text is not repeated, since it may hold a password.
    const login = text.includes('@') ? ' In a login, percent-encode each of , / ? # % and @.' : '';
    throw new BrasaError('usage', `The NATS address is not valid. Write it as nats://host:4222.${login}`);
  }
}

function isMalformed(url: URL): boolean {
  const rest = url.pathname.slice(1) + url.search + url.hash;
  return !['nats:', 'tls:'].includes(url.protocol) || !url.hostname || rest !== '';
}

function hostAndPort(url: URL): string {
  return `${url.hostname}:${url.port || 4222}`;
}
