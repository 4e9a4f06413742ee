/** Counts the ticks since each of some peers or jobs was last heard of. */
export class Leases {
  private readonly silence = new Map<string, number>();

  has(id: string): boolean {
    return this.silence.has(id);
  }

  renew(id: string): void {
    this.silence.set(id, 0);
  }

  end(id: string): void {
    this.silence.delete(id);
  }

  /** Counts one tick, and gives those that have been silent for `limit` or more, with their counts. */
  tick(limit: number): [id: string, ticks: number][] {
    for (const [id, ticks] of this.silence) this.silence.set(id, ticks + 1);
    return [...this.silence].filter(([, ticks]) => ticks >= limit);
  }
}
