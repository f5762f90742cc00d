import type { Item } from '../model/item.js';
import { tableOf } from '../model/item.js';
import { inferType } from '../model/schema/infer-type.js';
import { KnownShapes } from '../model/schema/known-shapes.js';
import { isStructType } from '../model/schema/spark-type.js';
import { type StoredSchema, TableSchema } from '../model/schema/table-schema.js';
import { type TableName, tableNames } from '../model/tables.js';
import { type Ledger, updateEntry } from '../ports/ledger.js';
import { partitions } from './partitions.js';

/** What this process has seen of a table, and how much of that the ledger is known to hold. */
class TableMemory {
  readonly seen = new TableSchema();
  readonly shapes = new KnownShapes();
  savedRevision = 0;
}

/** The shapes of each table's source records and its custom keys, merged from all instances in the ledger. */
export class SchemaCatalog {
  readonly #ledger: Ledger;
  readonly #memory = Object.fromEntries(tableNames.map((name) => [name, new TableMemory()])) as Record<
    TableName,
    TableMemory
  >;

  constructor(ledger: Ledger) {
    this.#ledger = ledger;
  }

  /** Notes a record's shape in memory. `sourceText` is its own JSON text. A row of a CSV file has none. */
  observe(item: Item, sourceText: string | undefined): void {
    const { seen, shapes } = this.#memory[tableOf(item).name];
    for (const key in item.customDimensions) seen.addKey('customDimensions', key);
    for (const key in item.customMeasurements) seen.addKey('customMeasurements', key);
    if (sourceText === undefined || shapes.covers(seen.tree, sourceText)) return;

    const type = inferType(sourceText);
    if (isStructType(type)) seen.addRecord(type);
    // Valid JSON is unreadable only when it is nested too deeply.
    else if (type === undefined) seen.markCapped('tree');
  }

  /** Resolves once the ledger holds all that this process has observed. It makes no call when nothing is new. */
  async save(): Promise<void> {
    for (const table of tableNames) {
      const memory = this.#memory[table];
      const { revision } = memory.seen;
      if (revision === memory.savedRevision) continue;
      const seen = memory.seen.toStored();
      await updateEntry<StoredSchema>(this.#ledger, partitions.schema, table.toLowerCase(), (stored) => {
        const merged = new TableSchema().addStored(stored);
        const before = merged.revision;
        return merged.addStored(seen).revision === before ? undefined : merged.toStored();
      });
      memory.savedRevision = Math.max(memory.savedRevision, revision);
    }
  }

  /** What all instances have saved. One ledger read; no item is scanned. */
  async read(table: TableName): Promise<TableSchema> {
    const entry = await this.#ledger.get<StoredSchema>(partitions.schema, table.toLowerCase());
    return new TableSchema().addStored(entry?.value);
  }
}
