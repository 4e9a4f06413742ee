import type { Connector } from '../connector.js';
import { reader } from './reader.js';
import { openSink, writer } from './sink.js';
import { openSource } from './source.js';

export const connector: Connector = { openSource, openSink, reader, writer };
