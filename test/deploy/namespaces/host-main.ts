import { forward } from './forward.js';

// Holds a host's namespaces open, and keeps its S3 endpoint on loopback.
const [hub = '', port] = process.argv.slice(2);
await forward('127.0.0.1', hub, Number(port));
console.log('forwarding');
