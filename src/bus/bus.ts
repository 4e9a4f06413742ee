export type Unsubscribe = () => void;

export type Answer =
  | { readonly kind: 'reply'; readonly value: unknown }
  /** Nobody serves the subject, which is known at once. */
  | { readonly kind: 'no-responders' }
  | { readonly kind: 'timeout' };

/**
 * Carries plain data of any size, at most once. A receiver gets its own copy, never during the call that sent it.
 * An open bus does not keep the process alive.
 */
export interface Bus {
  /** While this is false, messages are lost and a peer's silence says nothing about it. */
  readonly connected: boolean;
  publish(subject: string, message: unknown): void;
  subscribe(subject: string, receive: (message: unknown) => void): Unsubscribe;
  /** Asks one of those who serve the subject. */
  request(subject: string, message: unknown, timeoutMs: number): Promise<Answer>;
  /** If `answer` throws, the caller gets no reply. */
  serve(subject: string, answer: (message: unknown) => unknown): Unsubscribe;
  /** Waits, for a short time at most, until the server has seen everything sent and subscribed so far. */
  flush(): Promise<void>;
  close(): Promise<void>;
}
