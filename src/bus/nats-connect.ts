import { connect, createInbox, ErrorCode, type NatsConnection, type NatsError } from 'nats';
import { BrasaError, messageOf } from '../base/errors.js';
import type { NatsAddress } from './nats-address.js';
import { securityOptions } from './nats-security.js';

const CONNECT_TIMEOUT_MS = 5000;

/** Fails at once if no server answers, or the login is of no use. Once connected, it reconnects for ever. */
export async function connectToNats(address: NatsAddress, name: string): Promise<NatsConnection> {
  const security = securityOptions(address, process.env);
  let connection: NatsConnection | undefined;
  try {
    connection = await connect({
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
    await checkPermissions(connection);
    return connection;
  } catch (error) {
    await connection?.close();
    const reason = reasonOf(error);
    throw new BrasaError('cluster', `Cannot connect to NATS at ${address.shown}: ${reason}. ${adviceFor(reason)}`);
  }
}

/** NATS accepts a login that lacks permissions and then drops its messages, which would look like an empty cluster. */
async function checkPermissions(connection: NatsConnection): Promise<void> {
  const probes = ['brasa.check', '_INBOX'].map((prefix) => {
    const subject = createInbox(prefix);
    const subscription = connection.subscribe(subject, { max: 1, callback: () => {} });
    connection.publish(subject);
    return subscription;
  });
  // The server sends a client's own messages back before it answers the flush.
  await connection.flush();
  if (probes.some((probe) => probe.getReceived() === 0)) throw new Error('the login lacks permissions');
}

function reasonOf(error: unknown): string {
  if ((error as NatsError).code === ErrorCode.ServerOptionNotAvailable) return 'the server does not offer tls';
  return messageOf(error).replaceAll("'", '').replaceAll('_', ' ').toLowerCase();
}

function adviceFor(reason: string): string {
  if (/permissions/.test(reason)) return 'Allow it to publish and subscribe to brasa.> and _INBOX.>.';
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
