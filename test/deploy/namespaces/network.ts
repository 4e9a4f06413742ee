import { execFileSync } from 'node:child_process';
import { networkInterfaces } from 'node:os';
import { fileURLToPath } from 'node:url';
import { Child } from '../../support/child.js';
import { cliPath } from '../../support/paths.js';

/** This process's own address on the bridge. */
export const HUB = '10.77.0.1';
const HOST_MAIN = fileURLToPath(new URL('host-main.ts', import.meta.url));

export interface Host {
  readonly address: string;
  brasa(args: readonly string[], env: NodeJS.ProcessEnv): Child;
  run(...command: string[]): string;
  link(state: 'up' | 'down'): void;
}

function ip(line: string): void {
  execFileSync('ip', line.split(' '));
}

/** Only for a process in a new network namespace, which has no address at all. */
export function makeBridge(): void {
  if (Object.keys(networkInterfaces()).length > 0) throw new Error('This is not a new network namespace.');
  ip('link set lo up');
  ip('link add name hub type bridge');
  ip(`address add ${HUB}/24 dev hub`);
  ip('link set hub up');
}

/** A network and a mount namespace, joined to the bridge. It has an empty file system of its own at `scratch`. */
export async function addHost(n: number, scratch: string, s3Port: number): Promise<Host> {
  const script = 'ip link set lo up && mount -t tmpfs none "$0" && exec "$@"';
  const main = [process.execPath, '--import', 'tsx', HOST_MAIN, HUB, String(s3Port)];
  const holder = new Child('unshare', ['--net', '--mount', 'sh', '-c', script, scratch, ...main]);
  await holder.waitFor(/forwarding/);
  const enter = [`--target=${holder.pid}`, '--net', '--mount', '--wd'];
  const run = (...command: string[]): string => execFileSync('nsenter', [...enter, ...command], { encoding: 'utf8' });
  const address = `10.77.0.${n}`;
  ip(`link add name host${n} type veth peer name eth0 netns ${holder.pid}`);
  ip(`link set host${n} master hub up`);
  run('ip', 'address', 'add', `${address}/24`, 'dev', 'eth0');
  run('ip', 'link', 'set', 'eth0', 'up');
  return {
    address,
    run,
    brasa: (args, env) =>
      new Child('nsenter', [...enter, process.execPath, cliPath, ...args], {
        env: { ...env, TMPDIR: scratch, HOME: scratch },
      }),
    link: (state) => ip(`link set host${n} ${state}`),
  };
}
