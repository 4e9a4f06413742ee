import { tmpdir } from 'node:os';
import { expect, onTestFinished, test } from 'vitest';
import { BIGINT } from '../../src/base/data-type.js';
import { Kernel } from '../../src/kernel/kernel.js';
import { sql } from '../../src/kernel/sql.js';
import { Binder } from '../../src/plan/analysis/binder.js';
import type { AnalysisHost } from '../../src/plan/analysis/host.js';
import { freshScope } from '../../src/plan/analysis/scope.js';
import { call, literal } from '../../src/plan/build-scalar.js';
import { newAttribute } from '../../src/plan/logical.js';
import { scalarSql } from '../../src/plan/render-scalar.js';
import type { SyntaxHook } from '../../src/plan/sql/lowering.js';

test('a hook binds parameters, subqueries and functions of its own', async () => {
  const kernel = await Kernel.open({ threads: 1, memoryBytes: 2 ** 28, spillDir: tmpdir() });
  onTestFinished(() => kernel.close());
  const host = { timeZone: 'UTC', nowMs: 0, withKernel: (work) => kernel.session(work) } as AnalysisHost;
  const syntax: SyntaxHook = async (node, bind) => {
    if (node.class === 'PARAMETER') return literal('20', BIGINT);
    if (node.class === 'SUBQUERY') return literal('300', BIGINT);
    if (node.class !== 'FUNCTION' || node.function_name !== 'twice') return undefined;
    return call('twice', BIGINT)`2 * ${await Promise.all(node.children.map(bind))}`;
  };
  const column = newAttribute('id', BIGINT);
  const scope = freshScope({ kind: 'range', column, start: 0, step: 1, count: 1 }, [column]);
  const text = 'twice($n + 1) + (SELECT max(x) FROM t)';
  const value = await new Binder(scope, host, { syntax }).bind({ kind: 'sql', text, seed: 0 });
  expect(await kernel.session((session) => session.rows(sql`SELECT ${scalarSql(value)} AS n`))).toEqual([{ n: 342 }]);
});
