import type { Json } from '../../../base/json.js';
import { limits } from '../../../model/limits.js';
import { isNameOfATime } from '../../../model/shapes/record-time.js';
import { columnsOf, type DownloadColumn, entryOfRow } from '../download-columns.js';
import { type Entry, type Format, REJECT_TEXT_BYTES, rejectReasons } from '../format.js';
import { notAnExport } from '../refusals.js';

/** What a Log Analytics export job writes. Its rows have no place among the bytes, so offsets here count rows. */
export const parquetFormat: Format = {
  name: 'parquet',
  countsRepeatsOver: 'file',
  onAmbiguity: 'refuse',
  matches: (head) => head.toString('latin1', 0, 4) === 'PAR1',

  async *read({ ranges }, from) {
    if (!ranges) throw notAnExport('it is a Parquet file inside a gzip, or a large one in an archive. Unpack it first');
    const { openParquet } = await import('./parquet-rows.js');
    const { names, hasTimestamps, batches } = await openParquet(ranges);
    if (!hasTimestamps && !names.some(isNameOfATime))
      throw notAnExport('it is a Parquet file without a column of times');
    const columns = columnsOf(names);
    let row = from;
    for await (const batch of batches(from)) {
      yield entriesOf(batch, columns, row);
      row += batch.length;
    }
  },
};

function* entriesOf(rows: readonly Json[][], columns: readonly DownloadColumn[], first: number): Iterable<Entry> {
  for (const [index, cells] of rows.entries()) {
    const span = { start: first + index, end: first + index + 1 };
    const json = JSON.stringify(cells);
    const text = json.slice(0, REJECT_TEXT_BYTES).toWellFormed();
    if (json.length > limits.recordBytes) yield { kind: 'reject', ...span, reason: rejectReasons['too-large'], text };
    else yield { ...entryOfRow(columns, cells, span, text), size: json.length };
  }
}
