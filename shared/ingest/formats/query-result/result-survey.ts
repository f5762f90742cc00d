import { columnsOf, type DownloadColumn, isTimeHeading } from '../download-columns.js';
import { isAnnouncedAsColumns } from '../json/row-tests.js';
import { noRowsFound, notAnExport } from '../refusals.js';
import type { Found, Place } from './row-finder.js';

/** Bounds the memory for a file of very many tables. */
const MAX_REMEMBERED = 1_000_000;

/** Kusto puts tables about the query beside its result. Each is known by the columns that it starts with. */
const tableAboutTheQuery =
  /^(?:Value$|TableId,Key,Value|Ordinal,Kind,Name,Id|Timestamp,(?:Severity,SeverityName|ClientRequestId,ActivityId|Level,LevelName),)/;
/** An empty array has no structure to go by, so only its key can show that it is a result without rows. */
const rowsKey = /^(?:tables|rows|value|results?|data|items|responses)$/i;
const timeInCells = /"\d{4}-\d\d-\d\d[T ]\d\d:|Date\(\d|\b\d{13}\b/;

export interface ResultTable {
  readonly columns: readonly DownloadColumn[];
  readonly isAboutTheQuery: boolean;
}

export function isEmptyResult({ kind, place }: Found): boolean {
  return kind === 'empty' && rowsKey.test(place.owner?.key ?? '');
}

export function hasTimeInCells({ bytes }: Found): boolean {
  return timeInCells.test(bytes.toString('latin1'));
}

/** The first pass over a query result, which learns what the rows need: their columns can come after them. */
export class ResultSurvey {
  /** By the object that holds the columns. */
  readonly #tables = new Map<number, ResultTable>();
  readonly #listsOfRecords = new Set<number | undefined>();
  /** Kusto can send the columns in one frame and the rows in those that follow, all elements of one array. */
  readonly #headerFrames = new Map<number, ResultTable>();
  #lastHeader: { readonly list?: number; readonly table: ResultTable } | undefined;
  #remembered = 0;
  readonly #seen = { rows: false, times: false, nothingToRead: false };

  observe(found: Found): void {
    const { owner, list } = found.place;
    if (found.kind === 'record') {
      this.#listsOfRecords.add(list);
      this.#seen.rows = this.#seen.times = true;
    } else if (found.kind === 'columns' && owner) {
      if (this.#tables.has(owner.start) && !isAnnouncedAsColumns(owner.key)) return;
      const table = { columns: columnsOf(found.names), isAboutTheQuery: tableAboutTheQuery.test(found.names.join()) };
      this.#tables.set(owner.start, table);
      this.#lastHeader = { list: owner.list, table };
      this.#remembered += found.names.length;
    } else if (found.kind === 'cells' && owner) {
      const header = this.#lastHeader;
      const isLaterFrame = header && (owner.list ?? -1) >= 0 && header.list === owner.list;
      if (isLaterFrame) this.#headerFrames.set(owner.start, header.table);
      const table = this.tableAt(found.place);
      if (table?.isAboutTheQuery) return;
      this.#seen.rows = true;
      this.#seen.times ||= table?.columns.some(({ name }) => isTimeHeading(name)) || hasTimeInCells(found);
    }
    this.#seen.nothingToRead ||= found.kind === 'error' || isEmptyResult(found);
    if (this.#remembered + this.#headerFrames.size + this.#listsOfRecords.size > MAX_REMEMBERED) {
      throw notAnExport('it has more tables than any query result');
    }
  }

  /** Refuses a whole file in which there is nothing to store. */
  check(): void {
    const { rows, times, nothingToRead } = this.#seen;
    const hasColumns = this.#tables.size > 0 || this.#listsOfRecords.size > 0;
    if (rows ? !hasColumns : !nothingToRead) throw noRowsFound();
    if (rows && !times) throw notAnExport('it is a query result without a timestamp or any other column of times');
  }

  tableAt({ owner }: Place): ResultTable | undefined {
    return owner && (this.#tables.get(owner.start) ?? this.#headerFrames.get(owner.start));
  }

  isAmongRecords({ list }: Place): boolean {
    return this.#listsOfRecords.has(list);
  }
}
