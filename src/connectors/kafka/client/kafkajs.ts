import { createRequire } from 'node:module';
import type { Socket } from 'node:net';

// The public consumer of kafkajs must join a group and cannot read an exact range, so its connection and its request
// codecs are used directly. This file alone names them, and package.json pins the version that has them.
const load = createRequire(import.meta.url);

export interface Encoder {
  writeInt16(value: number): Encoder;
  writeInt32(value: number): Encoder;
  writeString(value: string | null): Encoder;
  writeBytes(value: Buffer): Encoder;
}

export interface Decoder {
  readInt16(): number;
  readInt32(): number;
  readInt64(): bigint;
  readString(): string;
  readBytes(): Buffer | null;
  readArray<T>(item: (decoder: Decoder) => T): T[];
  forward(bytes: number): void;
}

export interface Request {
  readonly apiKey: number;
  readonly apiName: string;
  readonly apiVersion: number;
  encode(): Promise<Encoder>;
}

/** A request, and how to read its answer. */
export interface Call<Answer> {
  readonly request: Request;
  readonly response: { decode(payload: Buffer): Promise<Answer> | Answer };
}

export interface RawConnection {
  readonly socket?: Socket;
  readonly requestQueue: { readonly pending: readonly unknown[]; scheduleCheckPendingRequests(): void };
  connect(): Promise<unknown>;
  isConnected(): boolean;
  setVersions(versions: object): void;
  setSupportAuthenticationProtocol(supported: boolean): void;
  authenticate(): Promise<void>;
  send<Answer>(call: Call<Answer> & { response: { parse(answer: Answer): Answer } }): Promise<Answer>;
  rejectRequests(error: Error): void;
}

export interface ProtocolError {
  readonly type: string;
  readonly retriable: boolean;
  readonly message: string;
}

export const Encoder: new () => Encoder = load('kafkajs/src/protocol/encoder');
export const Decoder: new (payload: Buffer) => Decoder = load('kafkajs/src/protocol/decoder');
export const protocolError: (code: number) => ProtocolError = load('kafkajs/src/protocol/error').createErrorFromCode;

const Connection: new (options: object) => RawConnection = load('kafkajs/src/network/connection');
const socketFactory: unknown = load('kafkajs/src/network/socketFactory')();
const silent = {
  namespace: (): object => silent,
  debug(): void {},
  info(): void {},
  warn(): void {},
  error(): void {},
};

/** It runs no timer while idle: the caller times its requests. */
export function newConnection(options: object): RawConnection {
  const connection = new Connection({ ...options, logger: silent, socketFactory, enforceRequestTimeout: false });
  const queue = connection.requestQueue;
  const schedule = queue.scheduleCheckPendingRequests.bind(queue);
  // Left alone, it would check an empty queue every millisecond.
  queue.scheduleCheckPendingRequests = () => {
    if (queue.pending.length > 0) schedule();
  };
  return connection;
}

export function standardCall<Answer>(api: string, version: number, fields: object): Call<Answer> {
  return load(`kafkajs/src/protocol/requests/${api}`).protocol({ version })(fields);
}
