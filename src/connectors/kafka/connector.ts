import type { Connector } from '../connector.js';
import { reader } from './reader.js';
import { openSink } from './sink.js';
import { openSource } from './source.js';
import { openStream } from './stream.js';
import { writer } from './writer.js';

export const connector: Connector = { openSource, openStream, openSink, reader, writer };
