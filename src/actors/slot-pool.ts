import { join } from 'node:path';
import type { TaskOutput, TaskRun } from '../operators/task.js';
import { removeFolder } from '../shuffle/temp-folder.js';
import { ForkedSlot } from './forked-slot.js';
import { KernelSlot } from './kernel-slot.js';
import type { Slot, Slots } from './slot.js';

/** Starts slots as they are needed and keeps them warm. The executor bounds how many run at once. */
export class SlotPool implements Slots {
  private readonly spillDirs = new Map<Slot, string>();
  private readonly idle: ForkedSlot[] = [];
  private idleInProcess: KernelSlot | undefined;
  private made = 0;

  /** With `inProcess`, one slot lives in this process, which spares a small job the start of another. */
  constructor(
    private readonly folder: string,
    inProcess: boolean,
  ) {
    if (inProcess) this.idleInProcess = this.add(KernelSlot);
  }

  async prefork(count: number): Promise<void> {
    const slots = Array.from({ length: count }, () => this.add(ForkedSlot));
    this.idle.push(...slots);
    await Promise.all(slots.map((slot) => slot.ready));
  }

  async run(task: TaskRun, userCode: boolean, signal: AbortSignal): Promise<TaskOutput> {
    const slot = this.take(userCode);
    try {
      return await slot.run(task, signal);
    } finally {
      if (slot instanceof KernelSlot) this.idleInProcess = slot;
      else this.idle.push(slot);
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.spillDirs.keys()].map((slot) => this.discard(slot)));
  }

  private take(userCode: boolean): KernelSlot | ForkedSlot {
    const own = this.idleInProcess;
    if (own && !userCode) {
      this.idleInProcess = undefined;
      return own;
    }
    let slot = this.idle.pop();
    for (; slot && !slot.alive; slot = this.idle.pop()) void this.discard(slot);
    slot ??= this.add(ForkedSlot);
    if (userCode) slot.expectUserCode();
    return slot;
  }

  private add<Kind extends Slot>(kind: new (spillDir: string) => Kind): Kind {
    const spillDir = join(this.folder, `spill-${this.made++}`);
    const slot = new kind(spillDir);
    this.spillDirs.set(slot, spillDir);
    return slot;
  }

  private async discard(slot: Slot): Promise<void> {
    const spillDir = this.spillDirs.get(slot);
    this.spillDirs.delete(slot);
    await slot.close();
    if (spillDir) await removeFolder(spillDir);
  }
}
