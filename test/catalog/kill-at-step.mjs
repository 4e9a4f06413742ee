// Preloaded into `brasa submit`: kills it just before its Nth change to a file, counted from the start of its commit.
import fs from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';
import { basename } from 'node:path';

let steps = 0;
if (process.argv.includes('submit')) {
  for (const name of ['link', 'rename', 'unlink', 'rm']) {
    const real = fs[name];
    fs[name] = (...args) => {
      const path = String(name === 'link' || name === 'rename' ? args[1] : args[0]);
      const counts = path.startsWith(process.env.KILL_UNDER) && !basename(path).startsWith('.');
      if (counts && (steps > 0 || path.endsWith('.claim')) && ++steps === Number(process.env.KILL_AT))
        process.kill(process.pid, 'SIGKILL');
      return real(...args);
    };
  }
  syncBuiltinESMExports();
}
