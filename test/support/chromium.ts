import { execFile } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { type Browser, chromium } from 'playwright-core';
import { cacheDir } from './paths.js';
import { available, onPath } from './server.js';

const run = promisify(execFile);

/** Chromium reaches loopback and nothing else. */
const OFFLINE = [
  ...['--disable-background-networking', '--disable-component-update', '--disable-sync', '--disable-quic'],
  ...['--no-first-run', '--no-proxy-server', '--disable-gpu'],
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost',
];

/** The browser: from PATH, or else from Debian's packages, unpacked into `.cache` and never installed. */
async function program(): Promise<{ path: string; env?: NodeJS.ProcessEnv }> {
  const installed = onPath('chromium');
  if (installed) return { path: installed };
  const home = join(cacheDir, 'chromium');
  if (!existsSync(home)) await unpack(home);
  const libraries = [join(home, 'lib'), join(home, 'usr', 'lib')]
    .filter(existsSync)
    .flatMap((dir) => readdirSync(dir).map((name) => join(dir, name)))
    .flatMap((dir) => [dir, join(dir, 'pulseaudio')]);
  const env = { LD_LIBRARY_PATH: libraries.join(':'), FONTCONFIG_FILE: join(home, 'fonts.conf'), XDG_CACHE_HOME: home };
  return { path: join(home, 'usr', 'lib', 'chromium', 'chromium'), env };
}

async function unpack(home: string): Promise<void> {
  await mkdir(cacheDir, { recursive: true });
  const dir = await mkdtemp(`${home}-`);
  try {
    // Package lists of its own, since the system's may be absent or stale and only root can update them.
    await mkdir(join(dir, 'lists', 'partial'), { recursive: true });
    const apt = ['-o', `Dir::State::Lists=${join(dir, 'lists')}`, '-o', `Dir::Cache=${dir}`];
    await run('apt-get', [...apt, 'update']);
    const wanted = ['chromium', 'fonts-inter', 'fonts-dejavu-core'];
    const { stdout } = await run('apt-get', [...apt, '--simulate', '--no-install-recommends', 'install', ...wanted]);
    // Only what the system lacks: a line for an upgrade has the old version in brackets.
    const missing = stdout.match(/(?<=^Inst )\S+(?= \()/gm) ?? [];
    await run('apt-get', [...apt, 'download', ...missing], { cwd: dir });
    for (const name of readdirSync(dir).filter((file) => file.endsWith('.deb')))
      await run('dpkg-deb', ['-x', name, 'root'], { cwd: dir });
    await writeFile(
      join(dir, 'root', 'fonts.conf'),
      `<fontconfig><dir prefix="relative">usr/share/fonts</dir><dir>/usr/share/fonts</dir>
      <cachedir prefix="xdg">fonts</cachedir></fontconfig>`,
    );
    await rename(join(dir, 'root'), home);
  } catch (error) {
    if (!existsSync(home)) throw error;
  } finally {
    await rm(dir, { recursive: true, force: true });
  }
}

/** For `describe.skipIf(!(await hasChromium()))`. */
export function hasChromium(): Promise<boolean> {
  return available(program, 'Chromium is needed: install it and put chromium on PATH, or use Debian with apt-get.');
}

export async function startChromium(): Promise<Browser> {
  const { path, env } = await program();
  return chromium.launch({ executablePath: path, args: OFFLINE, env: { ...process.env, ...env } });
}
