import { join } from 'node:path';
import { DAY } from '../../shared/base/units.js';
import { openBatchDatabase } from '../../shared/duckdb/database.js';
import { partFormat, quoteText } from '../../shared/duckdb/sql-text.js';
import type { ObjectStore } from '../../shared/ports/object-store.js';

export interface PartsToGenerate {
  readonly table: 'requests' | 'dependencies';
  readonly firstDay: string;
  readonly days: number;
  readonly partsPerDay: number;
  readonly rowsPerPart: number;
  /** SQL for each column but `timestamp`, over `n`, which counts the rows from 0. The other columns read as null. */
  readonly columns: Readonly<Record<string, string>>;
}

/** Puts parts straight into a lake, far faster than ingestion would. Their items are evenly spaced in time. */
export async function generateParts(lake: ObjectStore, folder: string, wanted: PartsToGenerate): Promise<void> {
  const { table, days, partsPerDay, rowsPerPart } = wanted;
  const start = Date.parse(wanted.firstDay);
  const time = `make_timestamp(${start * 1000} + n * ${Math.floor((DAY * 1000) / (partsPerDay * rowsPerPart))})`;
  const list = Object.entries({ timestamp: `${time}::TIMESTAMPTZ`, ...wanted.columns }).map(
    ([name, sql]) => `${sql} AS "${name}"`,
  );
  const database = openBatchDatabase(folder);
  const file = join(folder, 'part.parquet');
  await database.withConnection(async (connection) => {
    for (let index = 0; index < days * partsPerDay; index++) {
      const rows = `range(${index * rowsPerPart}, ${(index + 1) * rowsPerPart}) numbers(n)`;
      await connection.run(`COPY (SELECT ${list.join(', ')} FROM ${rows}) TO ${quoteText(file)} (${partFormat()})`);
      const day = new Date(start + Math.floor(index / partsPerDay) * DAY).toISOString().slice(0, 10);
      const number = String((index % partsPerDay) + 1).padStart(6, '0');
      await lake.put(`tables/${table}/date=${day}/part-${number}.parquet`, { file });
    }
  });
  database.close();
}
