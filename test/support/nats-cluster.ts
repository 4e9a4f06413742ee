import { type NatsOptions, type NatsServer, startNats } from './nats.js';
import { freePort } from './server.js';

/** Three servers that are routed to each other, on loopback. */
export async function startNatsCluster(options: NatsOptions = {}): Promise<NatsServer[]> {
  const routes: string[] = [];
  while (routes.length < 3) {
    const route = `nats://127.0.0.1:${await freePort()}`;
    if (!routes.includes(route)) routes.push(route);
  }
  const servers = await Promise.all(
    routes.map((route, i) => {
      const others = routes.filter((other) => other !== route).join(',');
      const args = ['--name', `n${i}`, '--cluster_name', 'test', '--cluster', route, '--routes', others];
      return startNats({ ...options, args });
    }),
  );
  await Promise.all(servers.map((server) => server.process.waitFor(/(Route connection created.*?){2}/s)));
  return servers;
}
