// Plain JavaScript, so that no compiler's start-up is charged to DuckDB.
import { BOOLEAN, DuckDBInstance, DuckDBScalarFunction, VARCHAR } from '@duckdb/node-api';

const { settings, udf, query } = JSON.parse(process.argv[2]);
const startedAt = performance.now();
const instance = await DuckDBInstance.create(':memory:', { ...settings, autoinstall_known_extensions: 'false' });
const connection = await instance.connect();
if (udf) connection.registerScalarFunction(await scalarFunction(udf));
await connection.run(query);
console.log(performance.now() - startedAt);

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
