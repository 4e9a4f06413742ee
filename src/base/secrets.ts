import { isPlainObject } from './plain-object.js';
import { percentDecoded } from './url.js';

const MASK = '***';
/** Masking anything shorter would garble the text around it, and so give it away. */
const LEAST_LENGTH = 4;
const SECRET_NAME = /pass(word|wd|phrase)?$|pwd|secret|token|credential|(api|access|private)[-_]?key/i;
/** It passes over the example that error messages give. */
const URL_PASSWORD = /(:\/\/(?!user:password@host\b)[^\s:/@]*:)(\S+)@/g;
const NATS_TOKEN = /\b((?:nats|tls):\/\/)([^\s:/@]+)@/g;

/** The secrets among named values: those whose name says so, and the logins in URLs. */
export function secretsAmong(values: Readonly<Record<string, unknown>>): string[] {
  return Object.entries(values).flatMap(([name, value]) => {
    // The shell's names for the working folder.
    if (typeof value !== 'string' || name === 'PWD' || name === 'OLDPWD') return [];
    if (value === 'true' || value === 'false') return [];
    const logins = [...value.matchAll(URL_PASSWORD), ...value.matchAll(NATS_TOKEN)].map(([, , login = '']) => login);
    return [...(SECRET_NAME.test(name) ? [value] : []), ...logins, ...logins.map(percentDecoded)];
  });
}

/** Masks known secrets, and the login of any URL. */
export class Mask {
  private readonly secrets: readonly string[];

  constructor(secrets: readonly string[]) {
    this.secrets = [...new Set(secrets)].filter((s) => s.length >= LEAST_LENGTH).sort((a, b) => b.length - a.length);
  }

  text(text: string): string {
    const masked = this.secrets.reduce((rest, secret) => rest.replaceAll(secret, MASK), text);
    return masked.replace(URL_PASSWORD, `$1${MASK}@`).replace(NATS_TOKEN, `$1${MASK}@`);
  }

  /** A copy of plain data, with every string masked. */
  data<T>(value: T): T {
    if (typeof value === 'string') return this.text(value) as T;
    if (Array.isArray(value)) return value.map((item) => this.data(item)) as T;
    if (!isPlainObject(value)) return value;
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, this.data(item)])) as T;
  }
}
