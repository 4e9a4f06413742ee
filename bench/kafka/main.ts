import { parseArgs } from 'node:util';
import { checkChoice, checkCount } from '../../src/base/options.js';
import setUp from '../../test/support/global-setup.js';
import { timeStreams } from './streams.js';

const { values } = parseArgs({
  options: {
    cases: { type: 'string', default: 'backlog,small,long' },
    engines: { type: 'string', default: 'embedded,pyspark' },
    cores: { type: 'string', default: '2' },
  },
});
const cases = values.cases.split(',').map((name) => checkChoice(name, ['backlog', 'small', 'long'] as const, 'A case'));
const engines = values.engines.split(',').map((name) => checkChoice(name, ['embedded', 'pyspark'], 'An engine'));
const cores = checkCount(Number(values.cores), 1, '--cores');

const tearDown = await setUp();
await timeStreams(cases, engines, cores).finally(tearDown);
