import { BrasaError } from '../base/errors.js';
import { didYouMean } from '../base/nearest.js';
import type { Connector } from './connector.js';

const CONNECTORS = new Map<string, () => Promise<{ connector: Connector }>>([
  ['csv', () => import('./csv/connector.js')],
  ['json', () => import('./json/connector.js')],
  ['kafka', () => import('./kafka/connector.js')],
  ['mysql', () => import('./mysql/connector.js')],
  ['lenient-json', () => import('./json/lenient-lines.js')],
  ['rate', () => import('./rate/connector.js')],
  ['parquet', () => import('./parquet/connector.js')],
]);

/** Also finds a scan's `Reader` and a sink's `Writer`, by their keys. */
export async function loadConnector(format: string): Promise<Connector> {
  const load = CONNECTORS.get(format);
  if (load) return (await load()).connector;
  const advice = didYouMean(format, CONNECTORS.keys()) || ` It knows ${[...CONNECTORS.keys()].join(', ')}.`;
  throw new BrasaError('usage', `Brasa does not know the format "${format}".${advice}`);
}
