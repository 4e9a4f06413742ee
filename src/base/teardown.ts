import { keepAlive } from './clock.js';

/** What has been started, to be stopped in reverse order, once. */
export class Teardown {
  private readonly steps: (() => unknown)[] = [];
  private running: Promise<void> | undefined;

  add(step: () => unknown): void {
    this.steps.push(step);
  }

  /** Keeps the process alive while `start` runs, and stops what it started if it fails. */
  async guard<T>(start: () => Promise<T>): Promise<T> {
    const release = keepAlive();
    try {
      return await start();
    } catch (error) {
      await this.run();
      throw error;
    } finally {
      release();
    }
  }

  run(): Promise<void> {
    this.running ??= this.unwind().finally(keepAlive());
    return this.running;
  }

  private async unwind(): Promise<void> {
    const step = this.steps.pop();
    if (!step) return;
    try {
      await step();
    } finally {
      await this.unwind();
    }
  }
}
