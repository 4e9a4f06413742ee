import type { Connector } from '../connector.js';
import { openFolderStream } from '../files/folder-stream.js';
import type { CsvPart } from './csv-file.js';
import { reader } from './reader.js';
import { csvReadSettings } from './settings.js';
import { sink } from './sink.js';
import { openSource } from './source.js';

export const connector: Connector = {
  openSource,
  reader,
  ...sink,
  openStream: (spec, environment) => openFolderStream(spec, environment, { checkReadOptions: csvReadSettings }),
  checkReadOptions: csvReadSettings,
  separatorOf: ({ file }: CsvPart) => file.sep,
};
