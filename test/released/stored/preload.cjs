// Loaded before a release that is being recorded. It hides the machine's names, and can cut a write off.
const files = require('node:fs/promises');
const net = require('node:net');
const os = require('node:os');

const { userInfo } = os;
os.hostname = () => 'recording-host';
os.userInfo = () => ({ ...userInfo(), username: 'recording-user' });

// The first KILL_AFTER renames or requests that match KILL_AT go through. The next ends the process.
const { KILL_AT, KILL_AFTER } = process.env;
let matches = 0;
function isFatal(text) {
  if (!KILL_AT || !new RegExp(KILL_AT).test(text) || matches++ < Number(KILL_AFTER)) return false;
  // Those that went through have time to end.
  setTimeout(() => process.kill(process.pid, 'SIGKILL'), 1000);
  return true;
}

const { rename } = files;
files.rename = (from, to) => (isFatal(`rename to ${to}`) ? new Promise(() => {}) : rename(from, to));
const { write } = net.Socket.prototype;
net.Socket.prototype.write = function (data, ...rest) {
  return isFatal(String(data)) || write.call(this, data, ...rest);
};
require('node:module').syncBuiltinESMExports();
