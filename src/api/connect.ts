import { Engine } from '../driver/engine.js';
import type { ConnectOptions } from '../driver/settings.js';
import { checkOptions } from './arguments/check.js';
import { Context } from './context.js';

/**
 * Starts an engine on this machine, or joins the cluster at `nats`. Close the context when done.
 *
 * @example
 * const ctx = await connect();
 * try {
 *   await ctx.read.csv('sales.csv').groupBy('region').count().show();
 * } finally {
 *   await ctx.close();
 * }
 */
export async function connect(options: ConnectOptions = {}): Promise<Context> {
  return new Context(await Engine.start(checkOptions(options, 'connect')));
}
