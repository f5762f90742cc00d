import { type Dialect, Kysely, MssqlDialect, PostgresDialect } from 'kysely';
import type { Connection } from 'tedious';
import { MINUTE, SECOND } from '../../base/units.js';
import type { Sink } from '../../ports/sink.js';
import type { Destination, SqlServerLogin } from '../../settings/destination.js';
import { guardedPostgresClient, guardSqlServerConnection } from './sql-guards.js';
import { postgres, sqlServer } from './sql-statements.js';

const CONNECT_TIMEOUT = 30 * SECOND;
const STATEMENT_TIMEOUT = 2 * MINUTE;
/** Below the 5,000 locks at which SQL Server locks the whole table. */
const STATEMENT_ROWS = 1000;

type SqlDestination = Extract<Destination, { kind: 'postgres' | 'sqlserver' }>;

/** One SQL table for each table, created at its first write. */
export async function sqlSink(destination: SqlDestination, tablePrefix: string): Promise<Sink> {
  const isPostgres = destination.kind === 'postgres';
  const flavor = isPostgres ? postgres : sqlServer;
  const dialect = await (isPostgres ? postgresDialect(destination.url) : sqlServerDialect(destination));
  const database = new Kysely<unknown>({ dialect });
  const created = new Set<string>();
  return {
    async write({ table }, _page, items) {
      const name = tablePrefix + table.name;
      if (!created.has(name)) for (const statement of flavor.create(name, table)) await statement.execute(database);
      created.add(name);
      for (let at = 0; at < items.length; at += STATEMENT_ROWS) {
        await flavor.upsert(name, table, items.slice(at, at + STATEMENT_ROWS)).execute(database);
      }
    },
    async finish() {},
    close: () => database.destroy(),
  };
}

async function postgresDialect(connectionString: string): Promise<Dialect> {
  const { Pool, Client } = (await import('pg')).default;
  const pool = new Pool({
    Client: guardedPostgresClient(Client),
    connectionString,
    max: 1,
    connectionTimeoutMillis: CONNECT_TIMEOUT,
    query_timeout: STATEMENT_TIMEOUT,
  });
  // A connection that breaks also fails its statement. Without listeners, it would end the process as well.
  pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
  return new PostgresDialect({ pool });
}

async function sqlServerDialect(login: SqlServerLogin): Promise<Dialect> {
  const [tedious, tarn] = await Promise.all([import('tedious'), import('tarn')]);
  const { server, port, database, user, password, trustsAnyCertificate } = login;
  const authentication =
    password === undefined
      ? ({ type: 'azure-active-directory-default', options: { clientId: user } } as const)
      : ({ type: 'default', options: { userName: user, password } } as const);
  const options = {
    port,
    database,
    encrypt: true,
    trustServerCertificate: trustsAnyCertificate,
    connectTimeout: CONNECT_TIMEOUT,
    requestTimeout: STATEMENT_TIMEOUT,
  };
  const connectionFactory = (): Connection =>
    guardSqlServerConnection(new tedious.Connection({ server, authentication, options }), STATEMENT_TIMEOUT);
  return new MssqlDialect({
    // While its test statement fails, the pool would log in again and again without a pause.
    validateConnections: false,
    tarn: { Pool: tarn.Pool, options: { min: 0, max: 1, propagateCreateError: true } },
    tedious: { ...tedious, connectionFactory },
  });
}
