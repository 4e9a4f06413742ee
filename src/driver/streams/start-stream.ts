import type { QueryRequest, StreamingQuery } from '../../streaming/streaming-query.js';
import type { Engine } from '../engine.js';
import { watchStream } from './stream-profile.js';

/** Starts a stream as part of the engine's job, and settles once its query and checkpoint are accepted. */
export async function startStream(engine: Engine, request: QueryRequest): Promise<StreamingQuery> {
  const { StreamingQuery } = await import('../../streaming/streaming-query.js');
  const watched = watchStream(engine.job.profiler, request, engine.settings.timeZone);
  const query = await StreamingQuery.start(engine.streamHost(), watched);
  if (request.checkpoint) engine.job.endpoint.markResumable();
  for (const other of engine.streams) if (!other.isActive) engine.streams.delete(other);
  engine.streams.add(query);
  return query;
}
