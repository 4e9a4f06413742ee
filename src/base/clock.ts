export type CancelTimer = () => void;

/** All that an actor knows of time, so that a simulation can supply its own. */
export interface Clock {
  /** Monotonic milliseconds. */
  now(): number;
  /** The timer does not keep the process alive. */
  after(ms: number, fire: () => void): CancelTimer;
}

export const systemClock: Clock = {
  now: () => performance.now(),
  after(ms, fire) {
    const timer = setTimeout(fire, ms).unref();
    return () => clearTimeout(timer);
  },
};

/** Never catches up after a stall, so a count of its firings is a count of time in which the process was awake. */
export function every(clock: Clock, ms: number, fire: () => void): CancelTimer {
  const again = (): void => {
    cancel = clock.after(ms, again);
    fire();
  };
  let cancel = clock.after(ms, again);
  return () => cancel();
}

/** Nothing else in the runtime keeps the process alive, so whoever waits on it holds one of these. */
export function keepAlive(): CancelTimer {
  const timer = setInterval(() => {}, 2 ** 30);
  return () => clearInterval(timer);
}
