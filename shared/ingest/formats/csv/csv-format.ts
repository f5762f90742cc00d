import type { Json } from '../../../base/json.js';
import { fromEpoch } from '../../../model/shapes/record-time.js';
import { decoderFor } from '../bytes/text-encoding.js';
import { entryOfRow } from '../download-columns.js';
import type { Entry, Format } from '../format.js';
import { notAnExport, quoted } from '../refusals.js';
import { type CsvHeader, findHeader } from './csv-header.js';
import { type CsvLocale, isNumeric, LocaleSurvey } from './csv-locale.js';
import type { DataRow } from './csv-rows.js';
import { readNumber } from './locale-numbers.js';
import { readWrittenTime, timestampOf } from './locale-times.js';

/** The portal's download. It is read twice, because its last row may be the one that shows how to read the first. */
export const csvFormat: Format = {
  name: 'csv',
  countsRepeatsOver: 'file',
  onAmbiguity: 'refuse',
  matches: (head) => findHeader(head) !== undefined,

  async *read(content, from, settings) {
    const header = findHeader(content.head);
    if (!header) throw notAnExport();
    const { readRows } = await import('./csv-rows.js');
    const decode = decoderFor(content, from, settings);

    const survey = new LocaleSurvey(settings);
    for await (const rows of readRows(content, header, decode, settings.BACKSIGHT_TIME_COLUMN)) {
      for (const row of rows) if (row.kind === 'row') survey.observe(row);
    }
    const locale = survey.conclude(header.separator);
    for await (const rows of readRows(content, header, decode, settings.BACKSIGHT_TIME_COLUMN))
      yield entriesOf(rows, from, locale, header);
  },
};

function* entriesOf(
  rows: Iterable<DataRow | Entry>,
  from: number,
  locale: CsvLocale,
  header: CsvHeader,
): Iterable<Entry> {
  for (const row of rows) {
    if (row.start < from) continue;
    if (row.kind !== 'row') yield row;
    else yield header.isMarkdown ? entryOfPadded(row, locale) : entryOf(row, locale);
  }
}

function entryOfPadded(row: DataRow, locale: CsvLocale): Entry {
  const entry = entryOf(row, locale);
  const trimmed = entryOf({ ...row, cells: row.cells.map((cell) => cell.trim()) }, locale);
  return entry.kind === 'record' && trimmed.kind === 'record' ? { ...entry, unpadded: trimmed.record } : trimmed;
}

function entryOf(row: DataRow, { dateOrder, decimalMark, zones }: CsvLocale): Entry {
  const { start, end, columns, text } = row;
  const values: Json[] = [...row.cells];
  let hasTime = false;
  let unreadTime: string | undefined;
  for (const [index, column] of columns.entries()) {
    const cell = row.cells[index];
    if (!cell) continue;
    if (isNumeric(column)) values[index] = readNumber(cell, decimalMark) ?? cell;
    if (column.type !== 'datetime') continue;
    const time = readWrittenTime(cell);
    const timestamp = time && timestampOf(time, dateOrder, zones.get(column.zone) ?? (() => 0));
    values[index] = timestamp ?? cell;
    // A count since 1970 stays as it is written, because the row's id is a hash of these values.
    if (timestamp || fromEpoch(cell)) hasTime = true;
    else unreadTime ??= cell;
  }
  if (hasTime) return entryOfRow(columns, values, row, text);
  const reason = unreadTime ? `The row's time ${quoted(unreadTime)} is not a date and time.` : 'The row has no time.';
  return { kind: 'reject', start, end, reason, text };
}
