import { odata, type TableClient, type TableEntity, type TableEntityResult } from '@azure/data-tables';
import { checkLedgerNames, type Ledger, type LedgerEntry, serializeValue } from '../../ports/ledger.js';
import { creatingIfMissing, listRows, statusOf, unavailable, unlessMissing, withinTime } from './storage-calls.js';

const STORE = 'Table Storage';
/** A string property holds 32,768 UTF-16 units. */
const PROPERTY_CHARACTERS = 32_000;

type Properties = Record<string, string>;

/** An entry is one entity whose JSON lies in `json0`, `json1` and so on. */
export class TableLedger implements Ledger {
  readonly #table: TableClient;

  constructor(table: TableClient) {
    this.#table = table;
  }

  async get<T>(partition: string, key: string): Promise<LedgerEntry<T> | undefined> {
    checkLedgerNames(partition, key);
    const entity = await unlessMissing(STORE, this.#table.getEntity<Properties>(partition, key, withinTime()));
    return entity && toEntry(entity);
  }

  async put<T>(partition: string, key: string, value: T, etag: string | undefined): Promise<string | undefined> {
    checkLedgerNames(partition, key);
    const entity: TableEntity<Properties> = { partitionKey: partition, rowKey: key, ...split(serializeValue(value)) };
    try {
      if (etag !== undefined)
        return (await this.#table.updateEntity(entity, 'Replace', { etag, ...withinTime() })).etag;
      const create = (): Promise<{ etag?: string }> => this.#table.createEntity(entity, withinTime());
      return (await creatingIfMissing(create, () => this.#table.createTable(withinTime()))).etag;
    } catch (error) {
      // A 409 can also say that the table is being deleted.
      const hasLostRace = etag === undefined ? String(error).includes('EntityAlreadyExists') : statusOf(error) === 404;
      if (hasLostRace || statusOf(error) === 412) return undefined;
      throw unavailable(STORE, error);
    }
  }

  async delete(partition: string, key: string): Promise<void> {
    checkLedgerNames(partition, key);
    await unlessMissing(STORE, this.#table.deleteEntity(partition, key, withinTime()));
  }

  async *list<T>(partition: string, { after }: { after?: string } = {}): AsyncIterable<LedgerEntry<T>> {
    checkLedgerNames(partition);
    const filter = after
      ? odata`PartitionKey eq ${partition} and RowKey gt ${after}`
      : odata`PartitionKey eq ${partition}`;
    const pagesFrom = (continuationToken: string | undefined, limit: object) =>
      this.#table.listEntities<Properties>({ queryOptions: { filter }, ...limit }).byPage({ continuationToken });
    yield* listRows(STORE, pagesFrom, (page) => page.map(toEntry<T>));
  }
}

function split(json: string): Properties {
  const properties: Properties = {};
  for (let start = 0, index = 0; start < json.length; index++) {
    const piece = json.slice(start, start + PROPERTY_CHARACTERS);
    // Half of a surrogate pair would not survive the trip.
    const whole = piece.isWellFormed() ? piece : piece.slice(0, -1);
    properties[`json${index}`] = whole;
    start += whole.length;
  }
  return properties;
}

function toEntry<T>(entity: TableEntityResult<Properties>): LedgerEntry<T> {
  let json = '';
  for (let index = 0; `json${index}` in entity; index++) json += entity[`json${index}`];
  return { key: entity.rowKey ?? '', value: JSON.parse(json) as T, version: entity.etag };
}
