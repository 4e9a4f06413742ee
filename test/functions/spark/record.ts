// Asks PySpark, which needs Java 17 or later, for the answers that the record lacks. Delete a file to record it anew.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';
import { pythonEnv } from '../../support/python.js';
import { SUITES } from '../cases/index.js';
import { caseSources } from './python-source.js';
import { type Answer, inputOf, readRecord, writeRecord } from './record-file.js';

const SPARK = '4.1.4';

const suites = Object.entries(SUITES).map(([name, suite]) => {
  const [record, input, sources] = [readRecord(name), inputOf(suite), caseSources(suite)];
  const known = record?.spark === SPARK && isDeepStrictEqual(record.input, input) ? record.answers : {};
  return { name, input, sources, known, missing: sources.filter((source) => !known[source]) };
});

const { python } = await pythonEnv([`pyspark==${SPARK}`]);
const dir = mkdtempSync(join(tmpdir(), 'brasa-spark-'));
try {
  writeFileSync(
    join(dir, 'questions.json'),
    JSON.stringify(suites.map(({ input, missing }) => ({ ...input, missing }))),
  );
  execFileSync(python, [fileURLToPath(new URL('answer.py', import.meta.url))], {
    cwd: dir,
    stdio: 'inherit',
    env: { ...process.env, TZ: 'UTC', SPARK_LOCAL_IP: '127.0.0.1', PYSPARK_PYTHON: python },
  });
  const fresh: Record<string, Answer>[] = JSON.parse(readFileSync(join(dir, 'answers.json'), 'utf8'));
  suites.forEach(({ name, input, sources, known }, index) => {
    const all = { ...known, ...fresh[index] };
    const answers = Object.fromEntries(sources.map((source) => [source, all[source] as Answer]));
    writeRecord(name, { version: 1, spark: SPARK, input, answers });
  });
} finally {
  rmSync(dir, { recursive: true, force: true });
}
