import { execFile } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { userInfo } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { type Connection, createConnection } from 'mysql2/promise';
import { Child } from './child.js';
import { debianFiles } from './debian.js';
import { available, freePort, onPath } from './server.js';
import { tempDir } from './temp.js';

const run = promisify(execFile);

export const MYSQL_PASSWORD = 's3cret/p@ss#word';

export interface MariaDb {
  /** Of the database `test`, with the password. */
  readonly url: string;
  readonly port: number;
  /** Rows as arrays, with 64-bit integers, decimals and dates as text. It may be several statements. */
  query(statement: string): Promise<any[][]>;
  /** Another session, which the caller ends. */
  connect(): Promise<Connection>;
  stop(): Promise<void>;
}

/** The server's program: from PATH, or else from Debian's packages, unpacked into `.cache` and never installed. */
async function program(): Promise<{ path: string; env?: NodeJS.ProcessEnv }> {
  const installed = onPath('mariadbd');
  if (installed) return { path: realpathSync(installed) };
  const home = await debianFiles('mariadb', async (apt) => {
    const needs = await apt('apt-cache', ['depends', 'mariadb-server-core']);
    return ['mariadb-server-core', ...(needs.match(/(?<=Depends: )lib(aio|uring|numa|pmem)\S*/g) ?? [])];
  });
  const libraries = readdirSync(join(home, 'usr', 'lib')).map((name) => join(home, 'usr', 'lib', name));
  return { path: join(home, 'usr', 'sbin', 'mariadbd'), env: { LD_LIBRARY_PATH: libraries.join(':') } };
}

/** For `describe.skipIf(!(await hasMariaDb()))`. */
export function hasMariaDb(): Promise<boolean> {
  return available(program, 'MariaDB is needed: install it and put mariadbd on PATH, or use a system with apt-get.');
}

export async function startMariaDb(args: readonly string[] = []): Promise<MariaDb> {
  const { path, env } = await program();
  const base = dirname(dirname(path));
  const share = ['mariadb', 'mysql'].map((name) => join(base, 'share', name)).find(existsSync) ?? base;
  const dir = tempDir();
  const common = [
    ...['--no-defaults', `--basedir=${base}`, `--lc-messages-dir=${share}`, `--datadir=${tempDir()}`],
    ...[`--tmpdir=${dir}`, `--user=${userInfo().username}`, '--innodb-use-native-aio=0'],
  ];
  const script = (name: string): string => {
    const file = readdirSync(share).find((found) => found.endsWith(`_${name}.sql`)) ?? name;
    return readFileSync(join(share, file), 'utf8');
  };
  const bootstrap = run(path, [...common, '--bootstrap'], { env: { ...process.env, ...env } });
  bootstrap.child.stdin?.end(
    `CREATE DATABASE mysql;\nUSE mysql;\n${script('system_tables')}\nCREATE DATABASE test;\nFLUSH PRIVILEGES;
    CREATE USER brasa@'127.0.0.1' IDENTIFIED BY '${MYSQL_PASSWORD}';
    GRANT ALL ON *.* TO brasa@'127.0.0.1' WITH GRANT OPTION;\n`,
  );
  await bootstrap;

  const port = await freePort();
  const listen = ['--bind-address=127.0.0.1', `--port=${port}`, `--socket=${join(dir, 's')}`, '--skip-name-resolve'];
  const server = new Child(path, [...common, ...listen, ...args], { env });
  await server.waitFor(/ready for connections/);
  const connect = (): Promise<Connection> =>
    createConnection({
      ...{ host: '127.0.0.1', port, user: 'brasa', password: MYSQL_PASSWORD, database: 'test', charset: 'utf8mb4' },
      ...{ supportBigNumbers: true, bigNumberStrings: true, dateStrings: true, jsonStrings: true },
      ...{ rowsAsArray: true, multipleStatements: true },
    });
  const session = await connect();
  return {
    url: `mysql://brasa:${encodeURIComponent(MYSQL_PASSWORD)}@127.0.0.1:${port}/test`,
    port,
    query: async (statement) => (await session.query(statement))[0] as any[][],
    connect,
    async stop(): Promise<void> {
      await session.end();
      await server.stop('SIGKILL');
    },
  };
}
