/**
 * The ways to write a datetime and a timespan. JavaScript reads a literal and DuckDB reads a column by these same
 * patterns, so they keep to the syntax that both know.
 */

export interface Layout {
  /** For a whole text. */
  readonly pattern: string;
  /** What each group holds. A field can have a group in each of several alternatives. */
  readonly fields: readonly string[];
}

const NAMED_GROUP = /\(\?<(\w+)>/g;
const PADDING = '[ \\t\\r\\n]*';

function layout(...alternatives: string[]): Layout {
  const named = `^${PADDING}(?:${alternatives.join('|')})${PADDING}$`;
  const fields = [...named.matchAll(NAMED_GROUP)].map(([, name = '']) => name);
  return { pattern: named.replace(NAMED_GROUP, '('), fields };
}

const [fullYear, anyYear] = ['(?<year>\\d{4})', '(?<year>\\d{4}|\\d\\d)'];
const [month, monthName, day] = ['(?<month>\\d\\d?)', '(?<month>[a-z]{3,9})', '(?<day>\\d\\d?)'];
const weekday = '(?:[a-z]+, *)?';
const dates = [
  `${fullYear} *[-/,] *${month} *[-/,] *${day}`,
  `${month}[-/]${day}[-/]${anyYear}`,
  `${weekday}${day}[ -]${monthName}[ -]${anyYear}`,
  `${weekday}${monthName} ${day},? ${anyYear}`,
];
const seconds = '(?::(?<second>\\d\\d?)(?:\\.(?<fraction>\\d+))?)?';
// Browsers put a narrow space before AM and PM.
const meridiem = '(?:[ \u202f\u00a0]*(?<meridiem>[ap])m)?';
const clock = `(?:,? +|t)(?<hour>\\d\\d?)(?::(?<minute>\\d\\d?)${seconds})?${meridiem}`;
const zone = '(?: *(?:z|gmt|utc))?(?: *(?<sign>[+-])(?<zoneHour>\\d\\d)(?::?(?<zoneMinute>\\d\\d))?)?';

/** For text in lower case. */
export const datetimeLayout = layout(
  `(?:${dates.join('|')})(?:${clock})?${zone}`,
  `${fullYear}(?:[-/]${month})?`,
  `${fullYear}(?<month>\\d\\d)(?<day>\\d\\d)(?:(?<hour>\\d\\d)(?<minute>\\d\\d)(?<second>\\d\\d)?)?`,
);

export const monthNames = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');

/** A year of two digits lies in the hundred years that begin here, as in .NET. */
export const FIRST_SHORT_YEAR = 1950;

export const timespanLayout = layout(
  '(?<sign>-)?(?:(?<day>\\d+)[.:])?(?<hour>\\d+):(?<minute>\\d+):(?<second>\\d+)(?:\\.(?<fraction>\\d+))?',
  '(?<sign>-)?(?:(?<day>\\d+)\\.)?(?<hour>\\d+):(?<minute>\\d+)',
  '(?<count>[+-]?(?:\\d+(?:\\.\\d*)?|\\.\\d+)(?:e[+-]?\\d+)?) *(?<unit>[a-z]*)',
);

/** The fields that a text has. */
export function readFields({ pattern, fields }: Layout, text: string): Partial<Record<string, string>> | undefined {
  const groups = new RegExp(pattern).exec(text)?.slice(1);
  return groups && Object.fromEntries(fields.flatMap((name, index) => (groups[index] ? [[name, groups[index]]] : [])));
}
