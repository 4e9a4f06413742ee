import type { Dashboard } from '../dashboard/server.js';
import type { ClusterWatch } from '../monitor/cluster-watch.js';
import type { UiFlags } from './flags.js';

export const DEFAULT_UI_PORT = 8080;

/** Without a port it takes the default, or any other if that is taken. The dashboard's code is loaded only here. */
export async function startDashboard(watch: ClusterWatch, { uiPort, uiHost }: UiFlags): Promise<Dashboard> {
  const { serveDashboard } = await import('../dashboard/server.js');
  return serveDashboard(watch, {
    host: uiHost || '127.0.0.1',
    port: uiPort ?? DEFAULT_UI_PORT,
    mayMove: uiPort === undefined,
    // Not a flag, since other users of the machine can read a command line.
    token: process.env.BRASA_UI_TOKEN || undefined,
  });
}
