import type { JobRecord } from '../../monitor/cluster-watch.js';

const TOKEN_KEY = 'brasa-token';
const TIMEOUT_MS = 15_000;

/** The one job of a saved report. A live page has none, and asks the server. */
export const saved: JobRecord | null = JSON.parse(document.getElementById('record')?.textContent ?? 'null');

export class ApiError extends Error {
  /** `status` is 0 if the server gave no answer. */
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** Kept for this tab alone. It is no cookie, so no other site can make the browser send it. */
export function keepToken(token: string): void {
  sessionStorage.setItem(TOKEN_KEY, token);
}

export function hasToken(): boolean {
  return sessionStorage.getItem(TOKEN_KEY) !== null;
}

/** The path is relative, so that the page works under a proxy's prefix. */
export async function request<T>(path: string, method: 'GET' | 'POST' = 'GET'): Promise<T> {
  const token = sessionStorage.getItem(TOKEN_KEY);
  const headers = { 'x-brasa-page': '1', ...(token && { authorization: `Bearer ${token}` }) };
  const unreachable = (): never => {
    throw new ApiError(0, 'The server does not answer.');
  };
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const response = await fetch(`api/${path}`, { method, headers, signal }).catch(unreachable);
  const body = await response.json().catch(unreachable);
  if (!response.ok) throw new ApiError(response.status, body.error);
  return body;
}
