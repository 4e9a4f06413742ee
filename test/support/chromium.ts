import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { type Browser, chromium } from 'playwright-core';
import { debianFiles } from './debian.js';
import { available, onPath } from './server.js';
import { tempDir } from './temp.js';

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
  const home = await debianFiles('chromium', async (apt) => {
    const wanted = ['chromium', 'fonts-inter', 'fonts-dejavu-core'];
    const plan = await apt('apt-get', ['--simulate', '--no-install-recommends', 'install', ...wanted]);
    // Only what the system lacks: a line for an upgrade has the old version in brackets.
    return plan.match(/(?<=^Inst )\S+(?= \()/gm) ?? [];
  });
  const fonts = tempDir({
    'fonts.conf': `<fontconfig><dir>${join(home, 'usr/share/fonts')}</dir><dir>/usr/share/fonts</dir>
      <cachedir>${join(home, 'font-cache')}</cachedir></fontconfig>`,
  });
  const libraries = [join(home, 'lib'), join(home, 'usr', 'lib')]
    .filter(existsSync)
    .flatMap((dir) => readdirSync(dir).map((name) => join(dir, name)))
    .flatMap((dir) => [dir, join(dir, 'pulseaudio')]);
  const env = { LD_LIBRARY_PATH: libraries.join(':'), FONTCONFIG_FILE: join(fonts, 'fonts.conf') };
  return { path: join(home, 'usr', 'lib', 'chromium', 'chromium'), env };
}

/** For `describe.skipIf(!(await hasChromium()))`. */
export function hasChromium(): Promise<boolean> {
  return available(program, 'Chromium is needed: install it and put chromium on PATH, or use Debian with apt-get.');
}

export async function startChromium(): Promise<Browser> {
  const { path, env } = await program();
  return chromium.launch({ executablePath: path, args: OFFLINE, env: { ...process.env, ...env } });
}
