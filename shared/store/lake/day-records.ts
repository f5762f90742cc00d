import { describeError } from '../../base/errors.js';
import type { Log } from '../../base/log.js';
import { settleAll } from '../../base/settle-all.js';
import type { TableName } from '../../model/tables.js';
import { type Ledger, readPartition, updateEntry } from '../../ports/ledger.js';
import type { ObjectStore, StoredObject } from '../../ports/object-store.js';
import { partitions } from '../partitions.js';
import { readFooter } from './footer.js';
import { fingerprint, type TableDay } from './layout.js';
import { addStats, noRows, type RowStats } from './row-stats.js';

type Context = { readonly objects: ObjectStore; readonly ledger: Ledger; readonly log: Log };

/** The stats of a day's parts in the ledger. It holds only while `parts` is their fingerprint. */
interface DayRecord extends RowStats {
  readonly parts: string;
}

/** Counts settled days without reading them. A record that a crash left behind is noticed and mended by its reader. */
export class DayRecords {
  readonly #context: Context;
  readonly #known = new Map<TableName, Map<string, DayRecord>>();

  constructor(context: Context) {
    this.#context = context;
  }

  async total(table: TableName, days: readonly { day: string; parts: readonly StoredObject[] }[]): Promise<RowStats> {
    const settled = days
      .filter(({ parts }) => parts.length > 0)
      .map((day) => ({ ...day, print: fingerprint(day.parts) }));
    let records = this.#known.get(table) ?? new Map<string, DayRecord>();
    if (settled.some(({ day, print }) => records.get(day)?.parts !== print)) records = await this.#load(table);
    const ofEach = await settleAll(settled, 4, async ({ day, parts, print }) => {
      const kept = records.get(day);
      if (kept?.parts === print) return kept;
      const record = await this.record({ table, day }, parts);
      records.set(day, record);
      return record;
    });
    return ofEach.reduce<RowStats>(addStats, noRows);
  }

  /** Works the record out from the parts' footers and stores it. */
  async record({ table, day }: TableDay, parts: readonly StoredObject[]): Promise<DayRecord> {
    const { objects, ledger, log } = this.#context;
    const ofEach = await settleAll(parts, 8, async (part) => (await readFooter(objects, part)).footer.stats);
    const record = { ...ofEach.reduce(addStats, noRows), parts: fingerprint(parts) };
    const change = (current: DayRecord | undefined): DayRecord | undefined =>
      current?.parts === record.parts ? undefined : record;
    await updateEntry(ledger, partitions.lakeDays(table), day, change).catch((error: unknown) => {
      const fields = { table, day, error: describeError(error) };
      log.warn("A day's count was not saved. It will be worked out again.", fields);
    });
    return record;
  }

  async remove({ table, day }: TableDay): Promise<void> {
    await this.#context.ledger.delete(partitions.lakeDays(table), day);
  }

  async #load(table: TableName): Promise<Map<string, DayRecord>> {
    const records = await readPartition<DayRecord>(this.#context.ledger, partitions.lakeDays(table));
    this.#known.set(table, records);
    return records;
  }
}
