import type { Bus } from '../../bus/bus.js';
import { HEARTBEAT_MS } from '../../scheduler/limits.js';
import { type ChunkRequest, storeSubject } from '../../shuffle/chunk.js';
import type { Store } from '../../shuffle/store.js';
import { Actor, type ActorContext } from '../actor.js';

const PROBE: ChunkRequest = { job: 'probe', ranges: [] };
const PROBE_TIMEOUT_MS = 5000;
/** Enough for a shuffle service to reconnect a little later than its executor. */
const MISSES_TO_BE_UNFIT = 4;

type Message = { readonly kind: 'probe' } | { readonly kind: 'probed'; readonly answered: boolean };

/** Follows whether a shuffle service serves a lone executor's work folder. Without one, nobody can read its blocks. */
export class ShuffleProbe extends Actor<Message> {
  private markReady = (): void => {};
  /** Settles once the first probe is over. */
  readonly ready = new Promise<void>((resolve) => (this.markReady = resolve));
  private misses = MISSES_TO_BE_UNFIT - 1;

  constructor(
    context: ActorContext,
    private readonly bulk: Bus,
    private readonly store: Pick<Store, 'id' | 'root'>,
  ) {
    super(context);
    this.tell({ kind: 'probe' });
  }

  /** Why the executor must get no tasks, if it must not. */
  get unfit(): string | undefined {
    if (this.misses < MISSES_TO_BE_UNFIT) return undefined;
    return `No shuffle service serves its work folder. Start one on its host with: brasa --role=shuffle --nats URL --work-dir ${this.store.root}`;
  }

  protected receive(message: Message): void {
    if (message.kind === 'probe') {
      void this.bulk
        .request(storeSubject(this.store.id), PROBE, PROBE_TIMEOUT_MS)
        .then(({ kind }) => this.tell({ kind: 'probed', answered: kind === 'reply' }));
      return;
    }
    const before = this.unfit;
    if (message.answered) this.misses = 0;
    else if (this.bulk.connected) this.misses++;
    if (this.unfit && !before) this.context.log.warn({ reason: this.unfit }, 'taking no tasks');
    if (before && !this.unfit) this.context.log.info({}, 'shuffle service found');
    this.markReady();
    this.context.clock.after(HEARTBEAT_MS, () => this.tell({ kind: 'probe' }));
  }
}
