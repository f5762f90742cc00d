import type { JsonObject } from '../../base/json.js';
import { toText } from '../../model/conversions.js';
import { type FlattenContext, type Flattened, flattenRecord, shapeOf, sourceTimeOf } from '../../model/flatten.js';
import { contentHash, RecordIdentities } from '../../model/identity.js';
import type { Item } from '../../model/item.js';
import { flatShape } from '../../model/shapes/flat-record.js';
import { toRecordTimestamp } from '../../model/shapes/record-time.js';
import type { Format, RecordEntry } from '../formats/format.js';
import type { FormerCopy } from '../write/misfiled.js';

export interface ReadItem extends Pick<Flattened, 'basis' | 'unconverted'> {
  readonly item: Item;
  /** What an earlier reading, with other settings or by an earlier release, may have stored for this record. */
  readonly formerCopies?: readonly FormerCopy[];
}

/** Turns a file's records into items, in order, and gives an id to each that has none. */
export class Itemizer {
  readonly #context: FlattenContext;
  readonly #runsEnd: boolean;
  readonly #identities = new RecordIdentities();
  #runTimestamp: string | undefined;
  #runStart: number | undefined;
  #lastWrapper: JsonObject | undefined;

  constructor(context: FlattenContext, countsRepeatsOver: Format['countsRepeatsOver']) {
    this.#context = context;
    this.#runsEnd = countsRepeatsOver === 'run';
  }

  /** Where the records start that later ids depend on. A reader that resumes goes through them again. */
  get runStart(): number | undefined {
    return this.#runStart;
  }

  /** Throws `RecordError` for a record that cannot become an item. */
  read({ record, unpadded, wrapper, text, columns, start, startsRun }: RecordEntry): ReadItem {
    if (startsRun) this.#startRun(undefined);
    const { item, basis, unconverted } = flattenRecord(unpadded ?? record, text, this.#context, columns);
    if (this.#runsEnd && item.timestamp !== this.#runTimestamp) this.#startRun(item.timestamp);
    const ownId = item.itemId;
    item.itemId ??= this.#hashId(record, start);
    const read = { item: item as Item, basis, unconverted };
    if (basis === 'name' && !unpadded && !wrapper) return read;

    const formerCopies: FormerCopy[] = [read.item];
    // Format version 2 knew a flat record's id only under its exact names, and left its padding on.
    const writtenId = toText(record.itemId) ?? toText(record._ItemId);
    if (ownId !== undefined && ownId !== writtenId && shapeOf(record) === flatShape) {
      formerCopies.push({ itemId: writtenId ?? this.#hashId(record, start), timestamp: item.timestamp });
    }
    if (wrapper && wrapper !== this.#lastWrapper) formerCopies.push(...copiesOfWrapper(wrapper));
    this.#lastWrapper = wrapper;
    return { ...read, formerCopies };
  }

  #hashId(record: JsonObject, start: number): string {
    this.#runStart ??= start;
    return this.#identities.next(record);
  }

  #startRun(timestamp: string | undefined): void {
    this.#identities.startRun();
    this.#runTimestamp = timestamp;
    this.#runStart = undefined;
  }
}

function copiesOfWrapper(wrapper: JsonObject): FormerCopy[] {
  const timestamp = toRecordTimestamp(sourceTimeOf(wrapper));
  return timestamp === undefined ? [] : [{ itemId: contentHash(wrapper), timestamp }];
}
