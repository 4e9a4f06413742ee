import type { Answer, Bus, Unsubscribe } from './bus.js';

type Handler = (message: unknown) => unknown;

/** The bus of embedded mode. It copies messages, so that actors share no more than they would across a network. */
export class LocalBus implements Bus {
  readonly connected = true;
  private readonly subscribers = new Map<string, Set<Handler>>();
  private readonly servers = new Map<string, Set<Handler>>();

  publish(subject: string, message: unknown): void {
    const handlers = this.subscribers.get(subject);
    for (const receive of handlers ?? []) {
      const copy = structuredClone(message);
      setImmediate(() => handlers?.has(receive) && receive(copy));
    }
  }

  subscribe(subject: string, receive: Handler): Unsubscribe {
    return register(this.subscribers, subject, receive);
  }

  request(subject: string, message: unknown, timeoutMs: number): Promise<Answer> {
    const [answer] = this.servers.get(subject) ?? [];
    if (!answer) return Promise.resolve({ kind: 'no-responders' });
    const copy = structuredClone(message);
    return new Promise((resolve) => {
      const timer = setTimeout(() => resolve({ kind: 'timeout' }), timeoutMs).unref();
      setImmediate(async () => {
        try {
          resolve({ kind: 'reply', value: structuredClone(await answer(copy)) });
          clearTimeout(timer);
        } catch {
          // As over a network, the caller learns of it by its time-out.
        }
      });
    });
  }

  serve(subject: string, answer: Handler): Unsubscribe {
    return register(this.servers, subject, answer);
  }

  async flush(): Promise<void> {}

  async close(): Promise<void> {
    for (const handlers of this.subscribers.values()) handlers.clear();
    this.subscribers.clear();
    this.servers.clear();
  }
}

function register(table: Map<string, Set<Handler>>, subject: string, handler: Handler): Unsubscribe {
  const handlers = table.get(subject) ?? new Set();
  table.set(subject, handlers.add(handler));
  return () => {
    if (handlers.delete(handler) && handlers.size === 0) table.delete(subject);
  };
}
