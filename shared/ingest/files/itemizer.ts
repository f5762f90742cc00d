import { type FlattenContext, flattenRecord } from '../../model/flatten.js';
import { RecordIdentities } from '../../model/identity.js';
import type { Item } from '../../model/item.js';
import type { TableBasis } from '../../model/item-builder.js';
import type { Format, RecordEntry } from '../formats/format.js';

/** Turns a file's records into items, in order, and gives an id to each that has none. */
export class Itemizer {
  readonly #context: FlattenContext;
  readonly #runsEnd: boolean;
  readonly #identities = new RecordIdentities();
  #runTimestamp: string | undefined;
  #runStart: number | undefined;

  constructor(context: FlattenContext, countsRepeatsOver: Format['countsRepeatsOver']) {
    this.#context = context;
    this.#runsEnd = countsRepeatsOver === 'run';
  }

  /** Where the records start that later ids depend on. A reader that resumes goes through them again. */
  get runStart(): number | undefined {
    return this.#runStart;
  }

  /** Also says how the item's table was chosen. Throws `RecordError` for a record that cannot become an item. */
  read({ record, text, columns, start, startsRun }: RecordEntry): { item: Item; basis: TableBasis } {
    if (startsRun) this.#startRun(undefined);
    const { item, basis } = flattenRecord(record, text, this.#context, columns);
    if (this.#runsEnd && item.timestamp !== this.#runTimestamp) this.#startRun(item.timestamp);
    if (item.itemId === undefined) {
      this.#runStart ??= start;
      item.itemId = this.#identities.next(record);
    }
    return { item: item as Item, basis };
  }

  #startRun(timestamp: string | undefined): void {
    this.#identities.startRun();
    this.#runTimestamp = timestamp;
    this.#runStart = undefined;
  }
}
