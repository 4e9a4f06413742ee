import type { Connector } from '../connector.js';
import { reader } from './reader.js';
import { openSink } from './sink.js';
import { openSource } from './source.js';
import { writer } from './writer.js';

export const connector: Connector = { openSource, openSink, reader, writer };
