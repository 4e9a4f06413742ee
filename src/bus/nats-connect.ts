import { connect, type NatsConnection } from 'nats';
import { BrasaError, messageOf } from '../base/errors.js';
import type { NatsAddress } from './nats-address.js';
import { securityOptions } from './nats-security.js';

const CONNECT_TIMEOUT_MS = 5000;

/** Fails at once if no server answers. Once connected, it reconnects for ever. */
export async function connectToNats(address: NatsAddress, name: string): Promise<NatsConnection> {
  const security = securityOptions(address, process.env);
  try {
    return await connect({
      servers: address.servers,
      name,
      ...security,
      ignoreAuthErrorAbort: true,
      timeout: CONNECT_TIMEOUT_MS,
      maxReconnectAttempts: -1,
      reconnectTimeWait: 250,
      pingInterval: 5000,
      maxPingOut: 3,
      noAsyncTraces: true,
    });
  } catch (error) {
    const reason = messageOf(error).replaceAll("'", '').replaceAll('_', ' ').toLowerCase();
    throw new BrasaError('cluster', `Cannot connect to NATS at ${address.shown}: ${reason}. ${adviceFor(reason)}`);
  }
}

function adviceFor(reason: string): string {
  if (/authorization|authentication/.test(reason))
    return 'Check the login: in the URL, or in NATS_TOKEN, NATS_USER and NATS_PASSWORD, or NATS_CREDS.';
  if (/tls|ssl|cert/.test(reason))
    return "Check that the server has TLS, that NATS_CA names its authority, and NATS_CERT and NATS_KEY if it asks for a client's certificate.";
  return 'Start nats-server there, or correct --nats or NATS_URL.';
}

interface ClientInternals {
  readonly protocol?: {
    readonly transport?: { readonly socket?: { unref(): void } };
    readonly heartbeats?: { readonly timer?: { unref(): void } };
  };
}

/** The client has no option for this. Call it again whenever it may have made a new socket or ping timer. */
export function letProcessExit(connection: NatsConnection): void {
  const { protocol } = connection as ClientInternals;
  protocol?.transport?.socket?.unref();
  protocol?.heartbeats?.timer?.unref();
}
