import { useEffect, useState } from 'preact/hooks';
import { ApiError } from './api.js';

const INTERVAL_MS = 1000;
/** A large answer is asked for less often, so that watching takes at most a fifth of anyone's time. */
const REST = 4;

export interface Polled<T> {
  /** The latest that came, which stays through failures. */
  readonly data?: T;
  readonly error?: ApiError;
}

/** Loads again and again while the tab is visible, until `isFinal`. */
export function usePoll<T>(load: (last: T | undefined) => Promise<T>, isFinal?: (data: T) => boolean): Polled<T> {
  const [state, setState] = useState<Polled<T>>({});
  useEffect(() => {
    let isMounted = true;
    void (async () => {
      let data: T | undefined;
      while (isMounted) {
        const began = performance.now();
        let restMs = 0;
        try {
          data = await load(data);
          if (isMounted) setState({ data });
          if (isFinal?.(data)) return;
          restMs = Math.min(10 * INTERVAL_MS, REST * (performance.now() - began));
        } catch (error) {
          if (isMounted) setState({ data, error: error instanceof ApiError ? error : new ApiError(0, String(error)) });
        }
        await new Promise((resolve) => setTimeout(resolve, Math.max(INTERVAL_MS, restMs)));
        // A hidden tab gets no frames.
        await new Promise(requestAnimationFrame);
      }
    })();
    return () => {
      isMounted = false;
    };
  }, []);
  return state;
}
