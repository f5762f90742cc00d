import { type TimeParts, timestampFromParts } from '../../../base/timestamp.js';
import { plainText } from './locale-numbers.js';

export type DateOrder = 'dmy' | 'mdy';

/** A date and time as a person's browser or spreadsheet wrote it. */
export interface WrittenTime extends Omit<TimeParts, 'offsetMinutes'> {
  /** Undefined when the text names no zone. */
  readonly offsetMinutes: number | undefined;
  /** False when `day` and `month` are only the first and the second number. */
  readonly isOrderKnown: boolean;
  /** As in 4.7.2026, which no locale writes month first. */
  readonly isDotted: boolean;
}

const monthNames = 'january february march april may june july august september october november december'.split(' ');
const beforeNoon = new Set('am 上午 凌晨 清晨 早上 午前 오전 πμ ص sa pg öö vm'.split(' '));
const afterNoon = new Set('pm 下午 中午 晚上 午後 오후 μμ م ch ptg ös nm'.split(' '));
/** Words for "at", "year" and "o'clock". Any other word could change the meaning, so it makes a time unreadable. */
const filler = new Set('t at à um kl klo г р ч s'.split(' '));
const BUDDHIST_ERA = 543;

const zonePattern = /(?<=\d|[ap]m)\s?(?:z|utc|gmt|(?:utc|gmt)?([+-])(\d\d)(?::?(\d\d))?)$/;
const colonClock = /(?<!\d)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?![\d:])/;
const otherClock = /(?<=\s)(\d\d?)(?:\.| h )(\d\d)(?:(?:\.| min )(\d\d)(?:[.,](\d+))?)?(?!\d)(?=\D*$)/;
const yearFirst = /(?<!\d)(\d{4})[./年년-] ?(\d\d?)[./月월-] ?(\d\d?)[日일]?(?!\d)/;
const yearLast = /(?<!\d)(\d\d?)([./-]) ?(\d\d?)[./-] ?(\d{4}|\d\d)(?!\d)/;
const namedMonth = /(?<!\d)(?:(\d\d?)[ .-]+([a-z]{3,9})|([a-z]{3,9})[ .]+(\d\d?))[ .,-]+(\d{4}|\d\d)(?!\d)/;

export function readWrittenTime(cell: string): WrittenTime | undefined {
  if (cell.length > 100) return undefined;
  let text = plainText(cell).toLowerCase();
  const take = (pattern: RegExp): RegExpExecArray | null => {
    const match = pattern.exec(text);
    if (match) text = text.replace(pattern, ' ');
    return match;
  };
  const zone = text.includes(':') ? take(zonePattern) : null;
  let clock = take(colonClock);
  const date = takeDate(take);
  clock ??= take(otherClock);
  const hour = hourOf(Number(clock?.[1] ?? 0), text);
  if (!date || hour === undefined) return undefined;
  const offset = Number(zone?.[2] ?? 0) * 60 + Number(zone?.[3] ?? 0);
  return {
    ...date,
    hour,
    minute: Number(clock?.[2] ?? 0),
    second: Number(clock?.[3] ?? 0),
    fraction: clock?.[4] ?? '',
    offsetMinutes: zone ? offset * (zone[1] === '-' ? -1 : 1) : undefined,
  };
}

/** The order of day and month that this date shows. `ambiguous` means that it names two different days. */
export function orderShownBy({ isOrderKnown, day, month }: WrittenTime): DateOrder | 'ambiguous' | undefined {
  if (isOrderKnown || day === month || Math.min(day, month) < 1 || Math.max(day, month) > 31) return undefined;
  if (day <= 12) return month <= 12 ? 'ambiguous' : 'mdy';
  return month <= 12 ? 'dmy' : undefined;
}

/** `offsetAt` gives the minutes that the local clock is ahead of UTC when it reads `wall`. */
export function timestampOf(
  time: WrittenTime,
  order: DateOrder,
  offsetAt: (wall: number) => number,
): string | undefined {
  const [day, month] = time.isOrderKnown || order === 'dmy' ? [time.day, time.month] : [time.month, time.day];
  const offsetMinutes = time.offsetMinutes ?? offsetAt(Date.UTC(time.year, month - 1, day, time.hour, time.minute));
  return timestampFromParts({ ...time, day, month, offsetMinutes });
}

type WrittenDate = Pick<WrittenTime, 'year' | 'month' | 'day' | 'isOrderKnown' | 'isDotted'>;

function takeDate(take: (pattern: RegExp) => RegExpExecArray | null): WrittenDate | undefined {
  const known = { isOrderKnown: true, isDotted: false };
  const first = take(yearFirst);
  if (first) return { ...known, year: yearOf(first[1]), month: Number(first[2]), day: Number(first[3]) };
  const last = take(yearLast);
  if (last) {
    const isDotted = last[2] === '.';
    return { isOrderKnown: false, isDotted, year: yearOf(last[4]), month: Number(last[3]), day: Number(last[1]) };
  }
  const named = take(namedMonth);
  const month = monthNames.findIndex((name) => name.startsWith(named?.[2] ?? named?.[3] ?? '?')) + 1;
  return named && month > 0
    ? { ...known, year: yearOf(named[5]), month, day: Number(named[1] ?? named[4]) }
    : undefined;
}

function yearOf(digits = ''): number {
  const year = Number(digits);
  if (digits.length === 2) return 2000 + year;
  return year >= 2000 + BUDDHIST_ERA && year < 2100 + BUDDHIST_ERA ? year - BUDDHIST_ERA : year;
}

/** `rest` is what the text has beside the date and the clock. */
function hourOf(hour: number, rest: string): number | undefined {
  const words = rest.split(/[\s.,،-]+/).filter((word) => word !== '' && !filler.has(word));
  const half = words.join('');
  if (half === '') return hour;
  if (hour > 12 || !(beforeNoon.has(half) || afterNoon.has(half))) return undefined;
  return (hour % 12) + (afterNoon.has(half) ? 12 : 0);
}
