import type { Connector } from '../connector.js';
import { openFolderStream } from '../files/folder-stream.js';
import { MALFORMED_FIELD } from '../stream-source.js';
import { reader } from './reader.js';
import { sink } from './sink.js';
import { openSource } from './source.js';

export const connector: Connector = {
  openSource,
  reader,
  ...sink,
  openStream: (spec, environment) =>
    openFolderStream(spec, environment, { batchFormat: 'lenient-json', addedColumns: [MALFORMED_FIELD] }),
};
