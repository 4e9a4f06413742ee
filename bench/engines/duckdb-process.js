// Plain JavaScript, so that no compiler's start-up is charged to DuckDB.
import { DuckDBInstance } from '@duckdb/node-api';

const [threads, query] = process.argv.slice(2);
const startedAt = performance.now();
const instance = await DuckDBInstance.create(':memory:', { threads, autoinstall_known_extensions: 'false' });
await (await instance.connect()).run(query);
console.log(performance.now() - startedAt);
