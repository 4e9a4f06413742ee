// `npm start`. Plain JavaScript, so that the command runs in this very process.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const cli = join(root, 'dist', 'cli.js');

function node(...args) {
  const { status } = spawnSync(process.execPath, args, { cwd: root, stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 130);
}

// An install that skipped scripts leaves no build.
if (!existsSync(cli)) node('--import', 'tsx', join('scripts', 'build.ts'));

if (process.argv.length > 2) {
  // npm moves to the package's folder, but relative paths are meant from where the user stands.
  process.chdir(process.env.INIT_CWD ?? '.');
  // npm passes a signal to its shell, and some shells then end alone.
  const shell = process.ppid;
  const watch = setInterval(() => {
    if (process.ppid === shell) return;
    clearInterval(watch);
    if (!process.emit('orphaned')) process.kill(process.pid, 'SIGTERM');
  }, 250).unref();
  await import(pathToFileURL(cli).href);
} else {
  const data = join('.brasa', 'sample', 'retail');
  node(cli, 'submit', join('jobs', 'generate.ts'), '--dataset', 'retail', '--scale', '0.1', '--output', data);
  node(cli, 'submit', join('jobs', 'top-products.ts'), '--input', data, '--top', '3');
}
