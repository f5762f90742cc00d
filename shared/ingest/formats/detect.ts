import { asUtf8, utf16Of } from './bytes/text-encoding.js';
import { csvFormat } from './csv/csv-format.js';
import { hasHeaderInOneCell } from './csv/csv-header.js';
import { type Content, type Entry, FileRefusedError, type Format, type TailEntry } from './format.js';
import { captureFormat } from './hub/capture-format.js';
import { inboxFormat } from './hub/inbox-format.js';
import { debugOutputFormat } from './json/debug-output-format.js';
import { jsonFormat } from './json/json-format.js';
import { parquetFormat } from './parquet/parquet-format.js';
import { queryResultFormat } from './query-result/query-result-format.js';
import { linesInOneCell, noRowsFound, notAnExport, refuseKnownUnreadable } from './refusals.js';

/** JSON comes last, because it takes any file in which some line opens an object. */
const formats: readonly Format[] = [
  inboxFormat,
  captureFormat,
  parquetFormat,
  debugOutputFormat,
  csvFormat,
  queryResultFormat,
  jsonFormat,
];

/** Tells a file's format by its content; names say little in an export account. */
export async function detectFormat(unpacked: Content): Promise<{ format: Format; content: Content }> {
  const utf16 = utf16Of(unpacked.head);
  const content = utf16 ? await asUtf8(unpacked, utf16) : unpacked;
  const { head } = content;
  refuseKnownUnreadable(head);
  if (hasHeaderInOneCell(head)) throw linesInOneCell();
  const format = formats.find((candidate) => candidate.matches(head));
  if (format) return { format: content.breakOff ? reportingBreakOff(format) : format, content };
  const breakOff = content.breakOff?.();
  if (breakOff) throw new FileRefusedError('damaged_file', breakOff.reason);
  throw /^\s*\[/.test(head.toString('utf8', 0, 100)) ? noRowsFound() : notAnExport();
}

/** Reports truncated content as an unfinished tail, even when the cut falls between two records. */
function reportingBreakOff(format: Format): Format {
  return {
    ...format,
    async *read(content, from, settings) {
      let tail: TailEntry | undefined;
      function* withoutTail(entries: Iterable<Entry>): Iterable<Entry> {
        for (const entry of entries) {
          if (entry.kind === 'tail') tail = entry;
          else yield entry;
        }
      }
      for await (const entries of format.read(content, from, settings)) yield withoutTail(entries);
      const breakOff = content.breakOff?.();
      if (breakOff) {
        const { offset, reason } = breakOff;
        yield [{ kind: 'tail', start: tail?.start ?? offset, end: offset, reason, text: tail?.text ?? '' }];
      } else if (tail) {
        yield [tail];
      }
    },
  };
}
