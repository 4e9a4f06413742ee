// Loaded before Brasa. Kills the process as it is about to publish its second file in a local output.
const files = require('node:fs/promises');

const { rename } = files;
let published = 0;
files.rename = async (from, to) => {
  if (!/part-\d+-/.test(to)) return rename(from, to);
  if (++published === 1) return rename(from, to);
  await new Promise((resolve) => setTimeout(resolve, 200));
  process.kill(process.pid, 'SIGKILL');
};
require('node:module').syncBuiltinESMExports();
