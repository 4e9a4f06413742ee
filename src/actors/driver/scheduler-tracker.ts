import { type SchedulerBeat, type Versions, versionClash } from '../protocol.js';

/** Missed beats after which any standing scheduler will do. */
const BEATS_TO_MOVE = 3;
/** Long enough for a standby to take the lease, and short of the silence at which workers remove a job's blocks. */
const BEATS_TO_HOST = 8;

/** Which scheduler a driver listens to, and when to turn to another. */
export class SchedulerTracker {
  term = 1;
  token: number | undefined;
  private missedBeats = 0;

  constructor(
    public scheduler: string,
    private readonly versions: Versions,
  ) {}

  /** Takes in a beat, and says whether the job should move to its sender. */
  prefers({ from, versions, standing, token }: SchedulerBeat): boolean {
    if (from === this.scheduler) {
      this.missedBeats = 0;
      this.token = token;
      return false;
    }
    if (!standing || versionClash(from, versions, 'the driver', this.versions)) return false;
    const deposed = token !== undefined && this.token !== undefined && token > this.token;
    return deposed || this.missedBeats > BEATS_TO_MOVE;
  }

  /** Counts a beat's time, and says whether to stop waiting for a standing scheduler. */
  missBeat(): boolean {
    return ++this.missedBeats >= BEATS_TO_HOST;
  }

  switchTo(scheduler: string, token: number | undefined): void {
    this.term++;
    this.scheduler = scheduler;
    this.token = token;
    this.missedBeats = 0;
  }
}
