/** Finds purged records in text that could not be parsed, such as a reject. When in doubt, the text counts as purged. */

import { tryParseJson } from '../../base/json.js';
import { touchesDay } from '../../base/time-range.js';
import { parseIsoTimestamp } from '../../base/timestamp.js';
import { folderDateOf, isWholeDate } from '../../model/path-dates.js';
import { isWithin, type Tombstones } from '../../model/tombstones.js';

const isoTimes = /\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)?/g;
const unescapedQuote = /"(?<=(?<!\\)(?:\\\\)*")/;
/** Two levels of escapes: a record, within the body of a hub message. */
const ESCAPE_LEVELS = 2;

/** `path` dates a text that has no time of its own. */
export function coversText(tombstones: Tombstones, text: string, path = ''): boolean {
  if (tombstones.isEmpty || text === '') return false;
  const times = (text.match(isoTimes) ?? []).flatMap((time) => parseIsoTimestamp(time) ?? []);
  const date = folderDateOf(path);
  return tombstones.concerning([...new Set(valuesIn(text, ESCAPE_LEVELS))]).some((tombstone) => {
    // A wrong time is a common reason for a reject, so it does not excuse a purged user's record.
    if (tombstone.users) return true;
    if (times.length > 0) return times.some((time) => isWithin(tombstone, time));
    return isWholeDate(date) && touchesDay(tombstone, date);
  });
}

/** Whatever could be a whole JSON value or CSV cell. Only hashes of ids are known, so none can be searched for. */
function valuesIn(text: string, levels: number): string[] {
  const pieces = [...text.split('"'), ...text.split(/["\r\n\t,;]/), ...text.split(/[\s",;:{}[\]]/)];
  if (levels === 0) return pieces;
  const escaped = text.split(unescapedQuote).filter((piece) => piece.includes('\\'));
  const unescaped = escaped.map((piece) => tryParseJson(`"${piece}"`)).filter((value) => typeof value === 'string');
  return pieces.concat(unescaped, ...unescaped.map((value) => valuesIn(value, levels - 1)));
}
