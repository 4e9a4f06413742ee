import type { Bus, Unsubscribe } from '../bus/bus.js';
import { type ChunkRequest, readChunk, storeSubject } from '../shuffle/chunk.js';
import type { Store } from '../shuffle/store.js';
import { Actor, type ActorContext } from './actor.js';
import { Leases } from './leases.js';
import { SCHEDULER_BEAT } from './message-schemas.js';
import { SCHEDULER_BEAT_MS, SCHEDULER_BEATS_TO_DIE, type SchedulerBeat, SUBJECTS } from './protocol.js';

/** Reads change no state, so they run side by side, outside any mailbox. */
export function serveStore(bulk: Bus, store: Store): Unsubscribe {
  return bulk.serve(storeSubject(store.id), (request) => readChunk(store, request as ChunkRequest));
}

type Message =
  | { readonly kind: 'tick' }
  | { readonly kind: 'listed'; readonly jobs: readonly string[] }
  | { readonly kind: 'scheduler-beat'; readonly beat: SchedulerBeat };

/** Serves a work folder's blocks, and removes those of jobs that no scheduler speaks for, whoever wrote them. */
export class ShuffleService extends Actor<Message> {
  private readonly jobs = new Leases();

  constructor(
    context: ActorContext,
    bulk: Bus,
    private readonly store: Store,
  ) {
    super(context);
    this.onHalt(serveStore(bulk, store));
    this.listen(SUBJECTS.schedulers, (beat: SchedulerBeat) => ({ kind: 'scheduler-beat', beat }), SCHEDULER_BEAT);
    this.repeat(SCHEDULER_BEAT_MS, { kind: 'tick' });
  }

  protected receive(message: Message): void {
    if (message.kind === 'scheduler-beat') {
      for (const job of message.beat.jobs) if (this.jobs.has(job)) this.jobs.renew(job);
    } else if (message.kind === 'listed') {
      for (const job of message.jobs) if (!this.jobs.has(job)) this.jobs.renew(job);
    } else if (this.context.bus.connected) {
      for (const [job] of this.jobs.tick(SCHEDULER_BEATS_TO_DIE)) {
        this.jobs.end(job);
        void this.store.removeJob(job);
      }
      void this.store.jobs().then((jobs) => this.tell({ kind: 'listed', jobs }));
    }
  }
}
