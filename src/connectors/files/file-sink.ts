import type { Field } from '../../base/data-type.js';
import { BrasaError } from '../../base/errors.js';
import { checkChoice } from '../../base/options.js';
import type { Session } from '../../kernel/kernel.js';
import { castSql, identifier, type Sql, sql } from '../../kernel/sql.js';
import type { StagedFile } from '../commit/journal.js';
import { OWNER } from '../commit/layout.js';
import { OutputWrite } from '../commit/output-write.js';
import type { DriverEnvironment, Sink, SinkSpec, TaskEnvironment, Writer } from '../connector.js';
import type { WriteMode } from '../options.js';
import { resolveLocation } from '../storage/location.js';
import { storageFor } from '../storage/storage.js';

/** All that a file format adds to the commit protocol. */
export interface FileFormat<Options> {
  /** The key of its connector. */
  readonly name: string;
  extension(options: Options): string;
  /** Writes the query's rows to one local file, and gives their number. */
  writeFile(query: Sql, path: string, options: Options, session: Session): Promise<number>;
}

export interface FileSinkSettings<Options> {
  readonly folder: string;
  readonly area: string;
  readonly writeId: string;
  readonly options: Options;
}

const MODES: readonly WriteMode[] = ['error', 'overwrite', 'append', 'ignore'];

export async function openFileSink<Options>(
  format: FileFormat<Options>,
  options: Options,
  { spec, schema, environment }: { spec: SinkSpec; schema: readonly Field[]; environment: DriverEnvironment },
): Promise<Sink<FileSinkSettings<Options>, StagedFile[]> | undefined> {
  const mode = checkChoice(spec.options.mode ?? 'error', MODES, 'The write mode');
  const folder = resolveLocation(spec.target);
  const write = await OutputWrite.begin({ storage: await storageFor(folder), folder }, mode);
  if (!write) return undefined;
  const settings = { folder, area: write.area, writeId: write.id, options };

  /** A result with no rows still has columns, and one file keeps them. */
  async function stageEmpty(): Promise<StagedFile> {
    const columns = schema.map(({ name, type }) => sql`${castSql(sql`NULL`, type)} AS ${identifier(name)}`);
    const query = sql`SELECT ${columns} WHERE false`;
    const { scratchDir, signal } = environment;
    const stage = (session: Session) => stagePart(format, settings, query, { session, scratchDir, partition: 0 });
    return (await (await environment.kernel()).session(stage, signal)).file;
  }

  return {
    label: folder,
    writer: format.name,
    settings,
    async commit(receipts) {
      const files = receipts.flat();
      await write.commit(files.length > 0 ? files : [await stageEmpty()]);
    },
    abort: () => write.abort(),
  };
}

export function fileWriter<Options>(format: FileFormat<Options>): Writer<FileSinkSettings<Options>, StagedFile[]> {
  return {
    async write(settings, query, environment) {
      const storage = await storageFor(settings.folder);
      if (!(await storage.stat(storage.join(settings.area, OWNER)))) {
        throw new BrasaError(
          'output',
          `Worker ${environment.worker} cannot see the output folder ${settings.folder}.\n` +
            'Write to storage that every worker has at the same path.',
        );
      }
      const { rows, file } = await stagePart(format, settings, query, environment);
      return { rows, receipt: rows > 0 ? [file] : [] };
    },
  };
}

async function stagePart<Options>(
  format: FileFormat<Options>,
  { folder, area, writeId, options }: FileSinkSettings<Options>,
  query: Sql,
  { session, scratchDir, partition }: Pick<TaskEnvironment, 'session' | 'scratchDir' | 'partition'>,
): Promise<{ rows: number; file: StagedFile }> {
  const storage = await storageFor(folder);
  const name = `part-${String(partition).padStart(5, '0')}-${writeId}${format.extension(options)}`;
  let rows = 0;
  const write = async (path: string): Promise<void> => {
    rows = await format.writeFile(query, path, options, session);
  };
  const token = await storage.stage({ area, path: storage.join(folder, name), scratchDir, write });
  return { rows, file: { name, token } };
}
