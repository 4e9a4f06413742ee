import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { BrasaError } from '../base/errors.js';
import { type Answer, failure } from './routes.js';

const TOKEN = /^[\x21-\x7e]{16,}$/;
const CHALLENGE = { 'www-authenticate': 'Bearer' };

function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
}

export function checkExposure(host: string, token: string | undefined): void {
  const advice = 'Set BRASA_UI_TOKEN to a secret of at least 16 ASCII characters, without spaces.';
  if (token === undefined && !isLoopback(host))
    throw new BrasaError('usage', `On ${host} other machines can reach the dashboard, so it needs a token. ${advice}`);
  if (token !== undefined && !TOKEN.test(token))
    throw new BrasaError('usage', `The dashboard's token cannot be used. ${advice}`);
}

/** The answer that refuses a request for data, or to kill a job, unless it may pass. */
export function refusalOf({ headers, method }: IncomingMessage, token: string | undefined): Answer | undefined {
  const { host = '', origin, authorization = '' } = headers;
  // Another site can point its own name at 127.0.0.1, and would then count as the same origin.
  if (token === undefined && !isLoopback(host.replace(/:\d+$/, '')))
    return failure(403, 'Open the dashboard as localhost or 127.0.0.1, or set BRASA_UI_TOKEN.');
  const isForeign =
    (origin !== undefined && origin !== `http://${host}` && origin !== `https://${host}`) ||
    (method === 'POST' && (headers['sec-fetch-site'] ?? 'same-origin') !== 'same-origin');
  if (isForeign) return failure(403, 'The dashboard takes no requests from other sites.');
  if (token === undefined || timingSafeEqual(digest(authorization.replace(/^Bearer +/i, '')), digest(token)))
    return undefined;
  return failure(401, 'Send the value of BRASA_UI_TOKEN as "Authorization: Bearer TOKEN".', CHALLENGE);
}

function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}
