import { parse } from 'csv-parse/sync';
import type { Decode } from '../bytes/text-encoding.js';
import { columnsOf, isTimeHeading } from '../download-columns.js';
import { type Content, type RejectEntry, rejectReasons, type Span, type TailEntry } from '../format.js';
import { linesInOneCell } from '../refusals.js';
import { type CsvColumn, type CsvDialect, type CsvHeader, splitHeading } from './csv-header.js';
import { type CsvRow, CsvSplitter } from './csv-splitter.js';
import { withTimeColumn } from './csv-time-column.js';

export interface DataRow extends Span {
  readonly kind: 'row';
  readonly columns: readonly CsvColumn[];
  readonly cells: readonly string[];
  readonly text: string;
}

type RowEntry = DataRow | RejectEntry | TailEntry;

const reasons = { ...rejectReasons, 'bad-quote': 'The row has a quote that is not closed where its cell ends.' };

/** The rows below the header, each with its columns: downloads that were joined have a header each. */
export async function* readRows(
  content: Content,
  header: CsvHeader,
  decode: Decode,
  timeColumn: string | undefined,
): AsyncIterable<Iterable<RowEntry>> {
  const hasMark = content.head.toString('hex', header.offset, header.offset + 3) === 'efbbbf';
  const offset = header.offset + (hasMark ? 3 : 0);
  const splitter = new CsvSplitter(header, offset);
  let columns: readonly CsvColumn[] | undefined;
  let headings: readonly string[] = [];
  let isFirstRow = false;

  function* entriesOf(rows: Iterable<CsvRow>): Iterable<DataRow | RejectEntry> {
    for (const { start, end, bytes, fault } of rows) {
      const text = decode(bytes, 0, bytes.length);
      const cells = fault
        ? undefined
        : cellsOf(header.hasCarriageReturns ? text.replace(/\r\n?/g, '\n') : text, header);
      if (!cells) {
        yield { kind: 'reject', start, end, reason: reasons[fault ?? 'bad-quote'], text };
      } else if (!columns || isHeaderRow(cells, columns) || isSame(cells, headings)) {
        columns = headerColumns(cells);
        headings = cells;
        isFirstRow = true;
      } else if (!cells.every(header.isMarkdown ? isRule : isBlank)) {
        const fits = cells.length >= columns.length && cells.slice(columns.length).every(isBlank);
        if (fits && isFirstRow) columns = withTimeColumn(columns, cells, timeColumn);
        isFirstRow &&= !fits;
        if (isFirstRow && cells.length === 1 && holdsRow(cells[0] ?? '', header, columns)) throw linesInOneCell();
        const reason = `The header has ${columns.length} cells, and the row has ${cells.length}.`;
        yield fits ? { kind: 'row', start, end, columns, cells, text } : { kind: 'reject', start, end, reason, text };
      }
    }
  }

  for await (const block of content.blocks(offset)) yield entriesOf(splitter.push(block));
  const rest = splitter.rest();
  const [last] = entriesOf(rest ? [rest] : []);
  if (!last) return;
  // Nothing tells a whole last cell from the start of one, so the row waits until the file has stopped growing.
  if (last.kind === 'row' && content.isComplete && !content.breakOff?.()) yield [last];
  else yield [tailOf(last)];
}

function tailOf(row: DataRow | RejectEntry): TailEntry {
  const { start, end, text } = row;
  const reason = row.kind === 'reject' ? row.reason : reasons.unfinished;
  return { kind: 'tail', start, end, text, reason, mayBeWhole: row.kind === 'row' };
}

function holdsRow(cell: string, dialect: CsvDialect, columns: readonly CsvColumn[]): boolean {
  return cellsOf(cell, dialect)?.length === columns.length;
}

function cellsOf(text: string, { separator, isPadded }: CsvDialect): string[] | undefined {
  const row = text.replace(/^\uFEFF/, '');
  try {
    return parse(row, { delimiter: separator, record_delimiter: '\n', relax_quotes: true, ltrim: isPadded })[0] ?? [];
  } catch {
    return undefined;
  }
}

function headerColumns(cells: readonly string[]): CsvColumn[] {
  const named = cells.slice(0, cells.findLastIndex((cell) => !isBlank(cell)) + 1).map(splitHeading);
  const headings = named.map(({ name, zone }, index) =>
    zone === undefined || zone === 'UTC' || isTimeHeading(name) ? name : (cells[index] ?? '').trim(),
  );
  return columnsOf(headings).map((column, index) => ({ ...column, zone: named[index]?.zone }));
}

function isHeaderRow(cells: readonly string[], columns: readonly CsvColumn[]): boolean {
  const time = cells[columns.findIndex(({ type }) => type === 'datetime')] ?? '';
  return !/\d/.test(splitHeading(time).name) && cells.some((cell) => isTimeHeading(splitHeading(cell).name));
}

function isSame(cells: readonly string[], others: readonly string[]): boolean {
  return cells.length === others.length && cells.every((cell, index) => cell === others[index]);
}

function isRule(cell: string): boolean {
  return /^[\s:-]*$/.test(cell);
}

function isBlank(cell: string): boolean {
  return cell.trim() === '';
}
