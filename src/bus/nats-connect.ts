import { connect, type NatsConnection } from 'nats';
import { BrasaError, messageOf } from '../base/errors.js';
import type { NatsAddress } from './nats-address.js';

const CONNECT_TIMEOUT_MS = 5000;

/** Fails at once if no server answers. Once connected, it reconnects for ever. */
export async function connectToNats(address: NatsAddress, name: string): Promise<NatsConnection> {
  try {
    return await connect({
      servers: address.servers,
      name,
      ...address.login,
      ...(address.tls && { tls: {} }),
      timeout: CONNECT_TIMEOUT_MS,
      maxReconnectAttempts: -1,
      reconnectTimeWait: 250,
      pingInterval: 5000,
      maxPingOut: 3,
      noAsyncTraces: true,
    });
  } catch (error) {
    const reason = messageOf(error).replaceAll("'", '').replaceAll('_', ' ').toLowerCase();
    const advice = reason.includes('authorization')
      ? 'Check the user and password, or the token, in the URL.'
      : 'Start nats-server there, or correct --nats or NATS_URL.';
    throw new BrasaError('cluster', `Cannot connect to NATS at ${address.shown}: ${reason}. ${advice}`);
  }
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
