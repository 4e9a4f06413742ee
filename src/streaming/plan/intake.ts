import { BIGINT } from '../../base/data-type.js';
import { MALFORMED } from '../../connectors/stream-source.js';
import { countOf, kernelAggregate } from '../../functions/aggregate/build-aggregate.js';
import { call, literal } from '../../functions/build-scalar.js';
import { reference, type Scalar } from '../../functions/scalar.js';
import { sql } from '../../kernel/sql.js';
import { inputsOf, mapInputs, type Plan, type ScanNode, type Watermark } from '../../logical/plan.js';
import { adding, countWhere, define, noRows, test, where } from './build.js';
import type { Draft, Part } from './draft.js';

/** An earlier time may be out of a `Date`'s range. */
const YEAR_ONE_MS = Date.parse('0001-01-01T00:00:00Z');

/** About 200,000 years. Further from 1970, a window's bounds may overflow. */
const FURTHEST_MICROS = 6_300_000_000_000_000_000n;

/** The stream's scan under a run of projections. */
export function scanUnder(plan: Plan, draft: Draft): ScanNode | undefined {
  if (plan.kind === 'scan') return draft.setting.sources.has(plan.source) ? plan : undefined;
  return plan.kind === 'project' ? scanUnder(plan.input, draft) : undefined;
}

/** Reads a source once, through any projections up to `top`, and counts its rows. */
export function planIntake(top: Plan, scan: ScanNode, draft: Draft): Part {
  const { hasRows, keepsMalformed } = draft.setting.sources.get(scan.source) ?? {};
  const rebuild = (plan: Plan): Plan => (plan === scan && !hasRows ? noRows(scan.columns) : mapInputs(plan, rebuild));
  const mark = scan.columns.find(({ name }) => name === MALFORMED);
  const isMalformed = mark ? reference(mark) : malformedValue(top, draft);
  const rows = isMalformed ? sifted(rebuild(top), isMalformed, keepsMalformed, draft) : undefined;
  const all = rows?.all ?? draft.cut(rebuild(top));
  draft.measure(all, ['inputRows', countOf()]);
  return { plan: rows?.kept ?? all, holds: 'rows', times: new Map() };
}

/** Counts the malformed rows, and leaves them out. */
export function sifted(plan: Plan, isMalformed: Scalar, keeps: boolean | undefined, draft: Draft) {
  const flag = define('malformed', isMalformed);
  const all = draft.cut(adding(plan, flag));
  draft.measure(all, ['malformedRows', countWhere(reference(flag.column))]);
  return { all, kept: keeps ? all : where(all, test`NOT ${reference(flag.column)}`) };
}

/** If a projection parses a source's `value` as JSON, the test that it is not the JSON that was asked for. */
export function malformedValue(plan: Plan, draft: Draft): Scalar | undefined {
  if (plan.kind !== 'project') return undefined;
  for (let { value } of plan.add) {
    while (value.kind === 'call' && value.name === 'getField' && value.args[0]) value = value.args[0];
    const written = value.kind === 'call' && value.name === 'fromJson' ? value.args[0] : undefined;
    if (!written || !/^(cast\()*value\)*$/i.test(draft.describe(written))) continue;
    const opening = value.type.kind === 'array' ? sql`'^\\s*[[{]'` : sql`'^\\s*[{]'`;
    return test`NOT coalesce(json_valid(${written}) AND regexp_matches(${written}, ${opening}), false)`;
  }
  return undefined;
}

export function keepsMalformed(plan: Plan, draft: Draft): boolean {
  if (plan.kind === 'scan') return draft.setting.sources.get(plan.source)?.keepsMalformed ?? false;
  return inputsOf(plan).some((input) => keepsMalformed(input, draft));
}

/** Measures the event times, from which the next batch's watermark comes. */
export function planWatermark(watermark: Watermark, input: Part, draft: Draft): Part {
  const plan = draft.reusable(input.plan);
  const time = reference(watermark.time);
  const isReal = test`coalesce(isfinite(${time}) AND abs(epoch_us(${time})) <= ${literal(`${FURTHEST_MICROS}`, BIGINT)}, false)`;
  const ms = call('millis', BIGINT)`CASE WHEN ${isReal} THEN epoch_ms(date_trunc('millisecond', ${time})) END`;
  const isAhead = test`${ms} > ${draft.setting.timeMs + watermark.maxAheadMs}`;
  const believed = call('believed', BIGINT)`CASE WHEN NOT ${isAhead} AND ${ms} >= ${YEAR_ONE_MS} THEN ${ms} END`;
  const index = draft.watermarks.push(watermark) - 1;
  draft.measure(
    plan,
    [`newest:${index}`, kernelAggregate('max', sql`max`, believed, BIGINT)],
    [`oldest:${index}`, kernelAggregate('min', sql`min`, believed, BIGINT)],
    ['futureRows', countWhere(isAhead)],
    ['malformedRows', countWhere(test`NOT ${isReal}`)],
  );
  return { ...input, plan: where(plan, test`${time} IS NULL OR ${isReal}`), times: new Map([[time.id, watermark]]) };
}
