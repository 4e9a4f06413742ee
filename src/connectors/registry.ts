import { BrasaError } from '../base/errors.js';
import { didYouMean } from '../base/nearest.js';
import type { Capabilities } from './capabilities.js';
import type { Connector } from './connector.js';
import { CSV_TRAITS } from './csv/traits.js';
import { JSON_TRAITS } from './json/traits.js';
import { PARQUET_TRAITS } from './parquet/traits.js';

const CONNECTORS = new Map<string, Capabilities & { load(): Promise<{ connector: Connector }> }>([
  ['csv', { load: () => import('./csv/connector.js'), files: CSV_TRAITS, malformedRows: 'rejected' }],
  ['json', { load: () => import('./json/connector.js'), files: JSON_TRAITS, malformedRows: 'marked' }],
  ['kafka', { load: () => import('./kafka/connector.js') }],
  ['mysql', { load: () => import('./mysql/connector.js'), upserts: true }],
  ['lenient-json', { load: () => import('./json/lenient-lines.js') }],
  ['rate', { load: () => import('./rate/connector.js') }],
  ['parquet', { load: () => import('./parquet/connector.js'), files: PARQUET_TRAITS }],
]);

export const FORMATS: readonly string[] = [...CONNECTORS.keys()];
export const FILE_FORMATS: readonly string[] = FORMATS.filter((format) => capabilitiesOf(format).files);

/** An unknown format has none, and is refused when it is loaded. */
export function capabilitiesOf(format: string): Capabilities {
  return CONNECTORS.get(format) ?? {};
}

/** Also finds a scan's `Reader` and a sink's `Writer`, by their keys. */
export async function loadConnector(format: string): Promise<Connector> {
  const entry = CONNECTORS.get(format);
  if (entry) return (await entry.load()).connector;
  const advice = didYouMean(format, FORMATS) || ` It knows ${FORMATS.join(', ')}.`;
  throw new BrasaError('usage', `Brasa does not know the format "${format}".${advice}`);
}
