import { join } from 'node:path';
import { MB } from '../base/size.js';
import type { TaskOutput, TaskRun } from '../operators/task.js';
import { removeFolder } from '../shuffle/temp-folder.js';
import { ForkedSlot } from './forked-slot.js';
import { KernelSlot } from './kernel-slot.js';
import type { Slot, Slots } from './slot.js';

const MAX_IDLE_BYTES = 160 * MB;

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
      if (task.threads > 1) await this.discardSwollen();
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

  /** A task on several cores gets the memory of the slots that it leaves idle, so they must not still hold it. */
  private async discardSwollen(): Promise<void> {
    const swollen = this.idle.filter((slot) => slot.residentBytes > MAX_IDLE_BYTES);
    for (const slot of swollen) this.idle.splice(this.idle.indexOf(slot), 1);
    await Promise.all(swollen.map((slot) => this.discard(slot)));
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
