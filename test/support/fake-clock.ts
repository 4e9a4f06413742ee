import type { CancelTimer, Clock } from '../../src/base/clock.js';

interface Timer {
  readonly at: number;
  readonly order: number;
  fire: (() => void) | undefined;
}

const before = (a: Timer, b: Timer): boolean => a.at < b.at || (a.at === b.at && a.order < b.order);

export class FakeClock implements Clock {
  private time = 0;
  private made = 0;
  /** A binary heap, soonest first. */
  private readonly timers: Timer[] = [];

  now(): number {
    return this.time;
  }

  after(ms: number, fire: () => void): CancelTimer {
    const timer: Timer = { at: this.time + ms, order: this.made++, fire };
    const { timers } = this;
    let i = timers.length;
    for (; i > 0 && before(timer, timers[(i - 1) >> 1] as Timer); i = (i - 1) >> 1) {
      timers[i] = timers[(i - 1) >> 1] as Timer;
    }
    timers[i] = timer;
    return () => {
      timer.fire = undefined;
    };
  }

  /** Fires timers in order for `ms`, or until `done`. Promises settle between them. */
  async run(ms: number, done = (): boolean => false): Promise<void> {
    const end = this.time + ms;
    const cancel = this.after(ms, () => {});
    while (this.time < end && !done()) {
      const { at, fire } = this.pop();
      if (!fire) continue;
      this.time = at;
      fire();
      await new Promise(process.nextTick);
    }
    cancel();
  }

  private pop(): Timer {
    const { timers } = this;
    const [first, last] = [timers[0] as Timer, timers.pop() as Timer];
    if (timers.length === 0) return first;
    let i = 0;
    for (let child = 1; child < timers.length; i = child, child = 2 * i + 1) {
      if (child + 1 < timers.length && before(timers[child + 1] as Timer, timers[child] as Timer)) child++;
      if (!before(timers[child] as Timer, last)) break;
      timers[i] = timers[child] as Timer;
    }
    timers[i] = last;
    return first;
  }
}
