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
    const urls = text.split(',').map((part) => new URL(part.includes('://') ? part.trim() : `nats://${part.trim()}`));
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
    throw new BrasaError('usage', 'The NATS address is not valid. Write it as nats://host:4222.');
  }
}

function isMalformed(url: URL): boolean {
  return !['nats:', 'tls:'].includes(url.protocol) || !url.hostname || url.pathname.length > 1 || url.hash !== '';
}

function hostAndPort(url: URL): string {
  return `${url.hostname}:${url.port || 4222}`;
}
