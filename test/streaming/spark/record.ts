// Asks PySpark, which needs Java 17 or later, what each streaming query emits, and records it in answers.jsonl.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { fileURLToPath } from 'node:url';
import { pythonEnv } from '../../support/python.js';

const { python } = await pythonEnv(['pyspark==4.1.4']);
const answers = execFileSync(python, [fileURLToPath(new URL('answer.py', import.meta.url))], {
  cwd: tmpdir(),
  stdio: ['ignore', 'pipe', 'inherit'],
  env: { ...process.env, TZ: 'UTC', SPARK_LOCAL_IP: '127.0.0.1', PYSPARK_PYTHON: python },
});
writeFileSync(new URL('answers.jsonl', import.meta.url), answers);
