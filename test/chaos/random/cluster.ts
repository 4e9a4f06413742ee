import { rmSync } from 'node:fs';
import { setTimeout as pause } from 'node:timers/promises';
import { type RoleProcess, startRole } from '../../support/cli.js';
import { type NatsServer, startNats } from '../../support/nats.js';

const ELECTION_HANG_MS = 60_000;

/** NATS and two workers, and perhaps two standing schedulers on JetStream. Whatever is killed is replaced. */
export class Cluster {
  private constructor(
    readonly nats: NatsServer,
    readonly workers: RoleProcess[],
    readonly schedulers: RoleProcess[],
  ) {}

  static async start(standing: boolean): Promise<Cluster> {
    const nats = await startNats({ jetstream: standing });
    const two = (role: 'worker' | 'scheduler') => Promise.all([0, 1].map(() => startRole(role, { nats: nats.url })));
    return new Cluster(nats, await two('worker'), standing ? await two('scheduler') : []);
  }

  /** Its work folder goes with it, as when a host is lost. */
  async killWorker(worker: RoleProcess): Promise<void> {
    await worker.stop('SIGKILL');
    rmSync(worker.workDir, { recursive: true });
    this.workers[this.workers.indexOf(worker)] = await startRole('worker', { nats: this.nats.url });
  }

  /** Gives the time until the standby led. */
  async killLeader(): Promise<number> {
    const [leader, standby] = this.schedulers.sort((a, b) => latestToken(b) - latestToken(a)) as [
      RoleProcess,
      RoleProcess,
    ];
    const killedAt = performance.now();
    await leader.stop('SIGKILL');
    while (latestToken(standby) <= latestToken(leader)) {
      if (performance.now() - killedAt > ELECTION_HANG_MS) throw new Error(`No standby led:\n${standby.logs}`);
      await pause(50);
    }
    const tookMs = performance.now() - killedAt;
    this.schedulers[0] = await startRole('scheduler', { nats: this.nats.url });
    return tookMs;
  }

  async stop(): Promise<void> {
    await Promise.all([this.nats, ...this.workers, ...this.schedulers].map((process) => process.stop('SIGKILL')));
  }
}

function latestToken({ logs }: RoleProcess): number {
  return Number([...logs.matchAll(/"token":(\d+).*"msg":"leading"/g)].at(-1)?.[1] ?? 0);
}
