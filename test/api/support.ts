import { type ConnectOptions, type Context, connect, type DataFrame } from 'brasa';
import { afterAll, vi } from 'vitest';

/** A context that is closed when the file's tests end. */
export async function testContext(options: ConnectOptions = {}): Promise<Context> {
  const ctx = await connect({ slots: 1, ...options });
  afterAll(() => ctx.close());
  return ctx;
}

/** The rows as arrays, in the frame's order. */
export async function values(frame: DataFrame): Promise<unknown[][]> {
  return (await frame.collect()).map((row) => Object.values(row));
}

/** The rows as sorted text, for a frame whose order is not promised. */
export async function bag(frame: DataFrame): Promise<string[]> {
  return (await values(frame)).map((row) => row.map(String).join(' ')).sort();
}

/** What `work` prints. */
export async function printed(work: () => Promise<unknown>): Promise<{ stdout: string; stderr: string }> {
  const text = { stdout: '', stderr: '' };
  const spies = (['stdout', 'stderr'] as const).map((name) =>
    vi.spyOn(process[name], 'write').mockImplementation((chunk) => {
      text[name] += chunk;
      return true;
    }),
  );
  try {
    await work();
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
  return text;
}
