import { BrasaError } from '../base/errors.js';
import type { DriverEnvironment, Source } from '../connectors/connector.js';
import { openSource, settled } from '../connectors/open-source.js';
import { loadConnector } from '../connectors/registry.js';
import type { StreamSource } from '../connectors/stream-source.js';
import { type Query, type QueryOf, queryInputs } from '../logical/query.js';
import type { SourceSpec } from '../logical/source.js';
import type { StreamDescription } from './host.js';

/** The stream sources of a query, each once, in an order that its shape decides. */
export function streamReads(root: Query): QueryOf<'read'>[] {
  const seen = new Set([root]);
  for (const query of seen)
    for (const input of query.kind === 'sql' ? query.statement.views : queryInputs(query)) seen.add(input);
  return [...seen].flatMap((query) => (query.kind === 'read' && query.stream ? query : []));
}

export async function openStream(spec: SourceSpec, environment: DriverEnvironment): Promise<StreamSource> {
  const open = (await loadConnector(spec.format)).openStream;
  if (open) return open(spec, environment);
  throw new BrasaError('usage', `The format "${spec.format}" cannot be read as a stream. Read it with ctx.read.`);
}

/** A batch is planned once, so its sources may guess nothing. */
export async function openSettled(spec: SourceSpec, environment: DriverEnvironment): Promise<Source> {
  return settled(await openSource(spec, environment));
}

export async function describeStream(stream: StreamSource, environment: DriverEnvironment): Promise<StreamDescription> {
  if (stream.schema) return { label: stream.label, schema: stream.schema };
  const position = await stream.first();
  return { label: stream.label, schema: (await openSettled(stream.range(position, position), environment)).schema };
}

/** Stands for a stream where no rows are read: in `schema()` and `explain()`. */
export async function emptyBatch(spec: SourceSpec, environment: DriverEnvironment): Promise<Source> {
  const stream = await openStream(spec, environment);
  const described = await describeStream(stream, environment).finally(() => stream.close?.());
  const plan: Source['plan'] = async () => ({ reader: spec.format, settings: {}, splits: [] });
  return { ...described, estimate: { rows: 0, bytes: 0 }, plan };
}
