import { type Field, sameName } from '../../base/data-type.js';
import { BrasaError, messageOf } from '../../base/errors.js';
import { didYouMean } from '../../base/nearest.js';
import { once } from '../../base/once.js';
import { checkChoice, checkOptionNames } from '../../base/options.js';
import type { DriverEnvironment, Sink, SinkSpec } from '../connector.js';
import { describeAddress, parseAddress } from './address.js';
import { Database, withDatabase } from './database.js';
import { chooseDestination, MODES, type WriteRequest } from './destination.js';
import { checkName } from './names.js';
import { publish } from './publish.js';
import { dropStaging, newWriteId } from './staging.js';
import type { LoadSettings, StagedTable } from './writer.js';

const PING_MS = 60_000;

export async function openSink(
  spec: SinkSpec,
  schema: readonly Field[],
  { signal, notice }: DriverEnvironment,
): Promise<Sink<LoadSettings, StagedTable> | undefined> {
  const request = writeRequest(spec, schema);
  const address = await parseAddress(spec.options.url);
  const label = `MySQL table "${request.table}" at ${describeAddress(address)}`;
  const context = { label, who: 'the driver', code: 'output' } as const;
  const writeId = newWriteId();
  const noticeLeftovers = (error: unknown): void =>
    notice(`Staging tables are left for a later write. ${messageOf(error)}`);

  // This connection only shows that the write is alive. It outlasts a cancellation, to clean up.
  const owner = await Database.open(address, context);
  const ping = setInterval(() => owner.rows('DO 1').catch(() => undefined), PING_MS).unref();
  const release = (): void => {
    clearInterval(ping);
    owner.close();
  };
  const finish = once(() =>
    dropStaging(owner, { writeId })
      .catch(() => withDatabase(address, context, undefined, (database) => dropStaging(database, { writeId })))
      .catch(noticeLeftovers)
      .finally(release),
  );

  try {
    await owner.rows('SELECT GET_LOCK(?, 0)', [writeId]);
    await dropStaging(owner, 'abandoned').catch(noticeLeftovers);
    const planned = await chooseDestination(owner, request);
    if (!planned) return void release();
    return {
      label,
      writer: 'mysql',
      settings: { address, label, writeId, schema, columns: planned.columns, key: planned.key },
      async commit(receipts): Promise<void> {
        const parts = receipts.filter((table) => table !== null);
        await withDatabase(address, context, signal, (database) =>
          publish(database, { request, writeId, planned, parts }, notice),
        );
        await finish();
      },
      abort: finish,
    };
  } catch (error) {
    release();
    throw error;
  }
}

function writeRequest({ options }: SinkSpec, fields: readonly Field[]): WriteRequest {
  checkOptionNames(options, ['url', 'table', 'mode', 'key'], 'write.mysql');
  const names = fields.map(({ name }) => checkName(name, 'column'));
  const repeated = names.find((name, i) => names.findIndex((other) => sameName(name, other)) < i);
  if (repeated) throw new BrasaError('usage', `Two columns are named "${repeated}". Rename one to write to MySQL.`);
  const key = [options.key ?? []].flat().map((wanted) => {
    const found = names.find((name) => sameName(name, String(wanted)));
    if (found) return found;
    const advice = didYouMean(String(wanted), names) || ` Its columns are ${names.join(', ')}.`;
    throw new BrasaError('usage', `The key "${wanted}" of write.mysql is not a column of the frame.${advice}`);
  });
  return {
    table: checkName(options.table, 'table'),
    mode: checkChoice(options.mode ?? 'error', MODES, 'The mode of write.mysql'),
    key,
    schema: fields,
  };
}
