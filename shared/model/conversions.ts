import { isDeeperThan, type Json, parseWellFormedJson } from '../base/json.js';
import { parseIsoTimestamp, timestampFromParts } from '../base/timestamp.js';
import { limits } from './limits.js';

/** Turns a source value into a column's. Undefined means that it does not fit, and then it is kept in `extra`. */
export type Conversion = (value: Json) => Json | undefined;

export const TICKS_PER_MILLISECOND = 10_000;

/** By level. The first word of each is the classic export's. */
export const severityWords = [
  ['Verbose', 'Debug', 'Trace'],
  ['Informational', 'Information', 'Info'],
  ['Warning', 'Warn'],
  ['Error'],
  ['Critical', 'Fatal'],
] as const;

const severityLevels = new Map(
  severityWords.flatMap((words, level) => words.map((word) => [word.toLowerCase(), level])),
);
const truthWords = new Map(Object.entries({ true: true, 1: true, pass: true, false: false, 0: false, fail: false }));
/** A spreadsheet saves true and false in the language of its menus. */
const spreadsheetTrue =
  'WAHR VRAI VERDADERO VERDADEIRO VERO WAAR SANT SAND SANN TOSI PRAWDA PRAVDA IGAZ DOĞRU ИСТИНА ІСТИНА';
const spreadsheetFalse =
  'FALSCH FAUX FALSO ONWAAR FALSKT FALSK USANN EPÄTOSI FAŁSZ NEPRAVDA HAMIS YANLIŞ ЛОЖЬ ХИБНІСТЬ';
const spreadsheetWords = new Map([
  ...spreadsheetTrue.split(' ').map((word) => [word, true] as const),
  ...spreadsheetFalse.split(' ').map((word) => [word, false] as const),
]);
const decimalNumber = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const usTime = /^(\d\d?)\/(\d\d?)\/(\d{4}),? (\d\d?):(\d\d):(\d\d)(?:\.(\d+))?(?:\s([AP])M)?(?: ([+-])(\d\d):(\d\d))?$/;
/** .NET's form of a duration: `1.02:03:04.5670000` is a day, two hours and so on. */
const timeSpan = /^(?:(\d+)[.:])?(\d+):(\d\d?):(\d\d?)(?:\.(\d+))?$/;
const MAX_ID_LENGTH = 256;

export function toText(value: Json | undefined): string | undefined {
  if (typeof value === 'string') return value === '' ? undefined : value;
  return typeof value === 'number' || typeof value === 'boolean' ? String(value) : undefined;
}

export function toNumber(value: Json | undefined): number | undefined {
  const number = typeof value === 'string' && decimalNumber.test(value) ? Number(value) : value;
  return typeof number === 'number' && Number.isFinite(number) ? number : undefined;
}

export function toInteger(value: Json | undefined): number | undefined {
  const number = toNumber(value);
  return Number.isSafeInteger(number) ? number : undefined;
}

/** The ids of downloaded rows depend on which words this takes, so further ones belong in `conversions.boolean`. */
export function toBoolean(value: Json | undefined): boolean | undefined {
  return typeof value === 'boolean' ? value : truthWords.get(toText(value)?.toLowerCase() ?? '');
}

/** ISO 8601, or the month-first form that some Azure services write. */
export function toTimestamp(value: Json | undefined): string | undefined {
  return typeof value === 'string' ? (parseIsoTimestamp(value) ?? parseUsTimestamp(value)) : undefined;
}

/** Downloads and some exports hold an object or array as its JSON text. */
export function unwrapJson(value: Json): Json | undefined {
  const parsed = typeof value === 'string' ? parseWellFormedJson(value) : value;
  return isDeeperThan(parsed, limits.depth) ? undefined : parsed;
}

export const conversions = {
  string: toText,
  number: toNumber,
  integer: toInteger,
  boolean: (value) => toBoolean(value) ?? spreadsheetWords.get(toText(value)?.trim().toUpperCase() ?? ''),
  datetime: toTimestamp,
  array(value) {
    const array = unwrapJson(value);
    return Array.isArray(array) && array.length > 0 ? array : undefined;
  },
  ticks(value) {
    const ticks = toNumber(value);
    return ticks === undefined ? undefined : ticks / TICKS_PER_MILLISECOND;
  },
  timeSpan(value) {
    const match = typeof value === 'string' ? timeSpan.exec(value) : null;
    if (!match) return toNumber(value);
    const part = (index: number): number => Number(match[index] ?? 0);
    const seconds = ((part(1) * 24 + part(2)) * 60 + part(3)) * 60 + part(4);
    return toNumber(`${seconds}.${match[5] ?? 0}e3`);
  },
  weight(value) {
    const count = toInteger(value);
    return count !== undefined && count >= 1 ? count : undefined;
  },
  severity(value) {
    const level = toInteger(value) ?? severityLevels.get(toText(value)?.toLowerCase() ?? '');
    return level !== undefined && level >= 0 && level < severityWords.length ? level : undefined;
  },
  id(value) {
    const id = toText(value);
    return id !== undefined && id.length <= MAX_ID_LENGTH ? id : undefined;
  },
  guid: (value) => (typeof value === 'string' ? withDashes(value) : undefined),
} satisfies Record<string, Conversion>;

export function withDashes(guid: string): string {
  return guid.length === 32 ? guid.replace(/^(\w{8})(\w{4})(\w{4})(\w{4})(\w{12})$/, '$1-$2-$3-$4-$5') : guid;
}

function parseUsTimestamp(text: string): string | undefined {
  const match = usTime.exec(text);
  if (!match) return undefined;
  const part = (index: number): number => Number(match[index] ?? 0);
  if (match[8] && part(4) > 12) return undefined;
  return timestampFromParts({
    year: part(3),
    month: part(1),
    day: part(2),
    hour: match[8] ? (part(4) % 12) + (match[8] === 'P' ? 12 : 0) : part(4),
    minute: part(5),
    second: part(6),
    fraction: match[7] ?? '',
    offsetMinutes: (match[9] === '-' ? -1 : 1) * (part(10) * 60 + part(11)),
  });
}
