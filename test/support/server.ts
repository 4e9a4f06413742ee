import { existsSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { delimiter, join } from 'node:path';

export function onPath(program: string): string | undefined {
  const file = process.platform === 'win32' ? `${program}.exe` : program;
  return (process.env.PATH ?? '')
    .split(delimiter)
    .map((dir) => join(dir, file))
    .find(existsSync);
}

/** A loopback port that nothing listens on just now. */
export async function freePort(): Promise<number> {
  const server = createServer();
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/**
 * Whether the tests that need an outside program can run: `describe.skipIf(!(await available(...)))`.
 * `provide` finds or installs it. If that fails, `advice` is printed, or under CI=true thrown.
 */
export async function available(provide: () => Promise<unknown>, advice: string): Promise<boolean> {
  if (process.env.BRASA_TEST_SERVERS === 'off') return false;
  try {
    await provide();
    return true;
  } catch (cause) {
    if (process.env.CI === 'true') throw new Error(advice, { cause });
    process.stderr.write(`Skipping some tests. ${advice}\n`);
    return false;
  }
}
