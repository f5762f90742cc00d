import { isDeeperThan, isJsonObject, type Json } from '../../../base/json.js';
import { limits } from '../../../model/limits.js';
import { type Decode, decoderFor, textDecoder } from '../bytes/text-encoding.js';
import { entryOfRow } from '../download-columns.js';
import { type Content, type Entry, type Format, REJECT_TEXT_BYTES, rejectReasons } from '../format.js';
import { parseScriptJson } from '../json/json-scan.js';
import { entriesOfRecord } from '../json/json-splitter.js';
import { isAnnouncedAsColumns, withoutPowerShellCount } from '../json/row-tests.js';
import { hasTimeInCells, isEmptyResult, ResultSurvey, type ResultTable } from './result-survey.js';
import { type Found, RowFinder } from './row-finder.js';

const stringOrLongInteger = /"[^"\\]*(?:\\.[^"\\]*)*"|(?<=[[,]\s{0,100})-?\d{16,}(?=\s*[,\]])/g;

/** Rows inside other JSON: the answers of the query APIs, of `az`, of PowerShell and of Logic Apps. */
export const queryResultFormat: Format = {
  name: 'query-result',
  countsRepeatsOver: 'file',
  onAmbiguity: 'refuse',
  matches,

  async *read(content, from, settings) {
    const decode = decoderFor(content, from, settings);
    const survey = new ResultSurvey();
    const surveyor = new RowFinder(decode);
    for await (const block of blocksAndEnd(content)) for (const found of surveyor.push(block)) survey.observe(found);
    // The rest of an unfinished file may bring what is missing.
    if (!surveyor.unfinished) survey.check();

    const finder = new RowFinder(decode);
    function* entriesIn(block: Buffer | undefined): Iterable<Entry> {
      for (const found of finder.push(block)) {
        const lacksColumns = found.kind === 'cells' && surveyor.unfinished && !survey.tableAt(found.place);
        if (found.start < from || lacksColumns) continue;
        const { wrapper } = found.place;
        for (const entry of entriesOf(found, survey, decode))
          yield wrapper && entry.kind === 'record' ? { ...entry, wrapper } : entry;
      }
    }
    for await (const block of blocksAndEnd(content)) yield entriesIn(block);
    if (!finder.unfinished) return;
    const { start, end, bytes } = finder.unfinished;
    yield [{ kind: 'tail', start, end, reason: rejectReasons.unfinished, text: decode(bytes, 0, bytes.length) }];
  },
};

async function* blocksAndEnd(content: Content): AsyncIterable<Buffer | undefined> {
  yield* content.blocks(0);
  yield undefined;
}

/** The first rows decide. Records with nothing around them but an array or a `records` envelope are plain JSON. */
function matches(head: Buffer): boolean {
  const opening = head.toString('utf8', 0, 1024);
  if (/^[\s[]*\{\s*"records"\s*:\s*\[/.test(opening)) return false;
  const finder = new RowFinder(textDecoder());
  let isEmpty = false;
  for (const block of [head, undefined]) {
    for (const found of finder.push(block)) {
      if (finder.isDamaged) return false;
      if (found.kind === 'record') return isWrapped(found, head);
      const key = found.place.owner?.key ?? '';
      if (found.kind === 'columns' && isAnnouncedAsColumns(key)) return true;
      if (found.kind === 'cells' && hasTimeInCells(found)) return true;
      isEmpty ||= isEmptyResult(found);
    }
  }
  return !finder.isDamaged && (isEmpty || /^\s*\{\s*"tables"\s*:\s*\[\s*[{\]]/i.test(opening));
}

function isWrapped({ place, end }: Found, head: Buffer): boolean {
  if (place.objectsAround === 0 || (place.objectsAround === 1 && place.owner?.key === 'records')) return false;
  // After a line that was cut off, the next lines seem to be inside it, but no comma or bracket follows them.
  return /^\s*[,\]}]/.test(head.toString('latin1', end, end + 1024));
}

function entriesOf(found: Found, survey: ResultSurvey, decode: Decode): Entry[] {
  const { kind, start, end, bytes, place } = found;
  const table = survey.tableAt(place);
  const isInRows = table && /^(?:rows|data)$/i.test(place.owner?.key ?? '');
  const isRow =
    kind === 'record' ||
    (kind === 'cells' && (table !== undefined || hasTimeInCells(found))) ||
    (kind === 'other' && (isInRows || survey.isAmongRecords(place)));
  const reject = (reason: string): Entry[] => [
    { kind: 'reject', start, end, reason, text: decode(bytes, 0, Math.min(bytes.length, REJECT_TEXT_BYTES)) },
  ];
  if (kind === 'error') return reject('The query failed, wholly or in part, so the file may lack rows.');
  if (!isRow || (kind !== 'record' && table?.isAboutTheQuery)) return [];
  if (end - start > limits.recordBytes) return reject(rejectReasons['too-large']);

  const text = decode(bytes, 0, bytes.length);
  const value = found.kind === 'record' ? found.record : parseRow(text);
  if (isJsonObject(value)) {
    if (isDeeperThan(value, limits.depth)) return reject(rejectReasons['too-deep']);
    return entriesOfRecord({ kind: 'record', start, end, record: value, text });
  }
  if (!Array.isArray(value)) return reject('The row is not a valid JSON object or array.');
  const fault = faultOfCells(value, table);
  return fault || !table ? reject(fault ?? '') : [entryOfRow(table.columns, value, found, text)];
}

function faultOfCells(cells: Json[], table: ResultTable | undefined): string | undefined {
  if (!table) return 'The row is a list of values, and no names of columns stand beside it.';
  if (cells.length === table.columns.length) return undefined;
  return `The row has ${cells.length} cells, and its table has ${table.columns.length} columns.`;
}

/** A `long` past 2^53 keeps its digits, as text. */
function parseRow(text: string): Json | undefined {
  const cells = withoutPowerShellCount(parseScriptJson(text));
  const isInexact = (cell: Json): boolean => Number.isInteger(cell) && !Number.isSafeInteger(cell);
  if (!Array.isArray(cells) || !cells.some(isInexact)) return cells;
  const exact = text.replace(stringOrLongInteger, (token) => (isInexact(Number(token)) ? `"${token}"` : token));
  return withoutPowerShellCount(parseScriptJson(exact));
}
