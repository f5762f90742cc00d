import { isDeeperThan, isJsonObject, parseWellFormedJson } from '../../../base/json.js';
import { limits } from '../../../model/limits.js';
import { type Line, linesOf } from '../bytes/lines.js';
import { CARRIAGE_RETURN } from '../bytes/punctuation.js';
import { type Decode, textDecoder } from '../bytes/text-encoding.js';
import { type Entry, type Format, REJECT_TEXT_BYTES, rejectReasons } from '../format.js';
import { entriesOfRecord } from './json-splitter.js';

/** In a JSON string or a CSV cell the quote would be escaped, so a message that quotes such a line does not match. */
const marker = /Application Insights Telemetry(?: \(\w+\))?: ?(?=\{\s*"\w)/;

/** Visual Studio's debug output, in which the .NET SDK writes each envelope on a line. Other lines are passed over. */
export const debugOutputFormat: Format = {
  name: 'debug-output',
  countsRepeatsOver: 'run',
  matches: (head) => head.includes('Application Insights Telemetry') && marker.test(head.toString('latin1')),

  async *read(content, from, settings) {
    // The debugger's own lines are in the user's language, so their encoding is no reason to refuse the file.
    const decode = textDecoder(settings.BACKSIGHT_ENCODING);
    for await (const lines of linesOf(content, from, limits.recordBytes))
      yield lines.flatMap((line) => entriesOf(line, decode));
  },
};

function entriesOf({ start, end: lineEnd, bytes, isLast }: Line, decode: Decode): Entry[] {
  // The span leaves out a carriage return too, so a last line has the same one before and after its end is written.
  const end = bytes.at(-1) === CARRIAGE_RETURN ? lineEnd - 1 : lineEnd;
  const line = decode(bytes, 0, bytes.length);
  const match = marker.exec(line);
  if (!match) return [];
  const text = line.slice(match.index + match[0].length).trimEnd();
  const failed = (kind: 'reject' | 'tail', reason: string): Entry[] => [
    { kind, start, end, reason, text: text.slice(0, REJECT_TEXT_BYTES).toWellFormed() },
  ];
  if (end - start > limits.recordBytes) return failed(isLast ? 'tail' : 'reject', rejectReasons['too-large']);
  const record = parseWellFormedJson(text);
  if (!isJsonObject(record))
    return isLast ? failed('tail', rejectReasons.unfinished) : failed('reject', rejectReasons.broken);
  if (isDeeperThan(record, limits.depth)) return failed('reject', rejectReasons['too-deep']);
  return entriesOfRecord({ kind: 'record', start, end, record, text });
}
