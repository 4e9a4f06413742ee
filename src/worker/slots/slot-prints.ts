const WRITES_PER_TASK = 100;
const WRITE_LENGTH = 20_000;

/** Copies what a slot's process prints to `copy`, up to a bound. Gives the function that renews it for the next task. */
export function copyPrints(copy: (text: string) => void): () => void {
  let writes = 0;
  for (const stream of [process.stdout, process.stderr]) {
    const write = stream.write.bind(stream) as (...args: unknown[]) => boolean;
    stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      if (++writes <= WRITES_PER_TASK) copy(Buffer.from(chunk).toString('utf8', 0, WRITE_LENGTH));
      else if (writes === WRITES_PER_TASK + 1) copy("The rest of this task's output is only in its worker's log.");
      return write(chunk, ...rest);
    };
  }
  return () => {
    writes = 0;
  };
}
