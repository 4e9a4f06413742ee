// Plain JavaScript, so that no compiler's start-up is charged to DuckDB.
import { readFileSync, writeFileSync } from 'node:fs';
import { BOOLEAN, DuckDBInstance, DuckDBScalarFunction, VARCHAR } from '@duckdb/node-api';

const { settings, udf, queries, budgetMs, timesFile } = JSON.parse(readFileSync(process.argv[2], 'utf8'));
const instance = await DuckDBInstance.create(':memory:', { ...settings, autoinstall_known_extensions: 'false' });
const connection = await instance.connect();
if (udf) connection.registerScalarFunction(await scalarFunction(udf));
const times = [];
for (const query of queries) {
  const startedAt = performance.now();
  await connection.run(query);
  times.push(performance.now() - startedAt);
  if (times.slice(1).reduce((a, b) => a + b, 0) > budgetMs) break;
}
writeFileSync(timesFile, JSON.stringify(times));

async function scalarFunction({ name, parameters, module }) {
  const { default: compute } = await import(`data:text/javascript,${encodeURIComponent(module)}`);
  return DuckDBScalarFunction.create({
    name,
    parameterTypes: parameters.map((type) => ({ BOOLEAN, VARCHAR })[type]),
    returnType: VARCHAR,
    mainFunction(_, input, output) {
      const columns = parameters.map((_, index) => input.getColumnVector(index));
      const rows = input.rowCount;
      for (let row = 0; row < rows; row++)
        output.setItem(row, compute(...columns.map((column) => column.getItem(row))));
      output.flush();
    },
  });
}
