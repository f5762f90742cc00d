/** Single values, outside SQL: read from a literal's text, and written as JSON. */
import { formatDatetime, formatTimespan, LAST_TICK, parseDatetime, parseTimespan } from './ticks.js';
import type { KqlType, Scalar } from './tree.js';

const LONGEST_LITERAL = 500;

const typeNames: Readonly<Record<KqlType, readonly string[]>> = {
  bool: ['bool', 'boolean', 'int8'],
  int: ['int', 'int32', 'int16', 'uint8', 'uint16'],
  long: ['long', 'int64', 'uint', 'uint32', 'ulong', 'uint64'],
  real: ['real', 'double', 'float', 'single'],
  decimal: ['decimal'],
  string: ['string'],
  guid: ['guid', 'uuid', 'uniqueid'],
  datetime: ['datetime', 'date'],
  timespan: ['timespan', 'time'],
  dynamic: ['dynamic'],
};

export function typeCalled(name: string): KqlType | undefined {
  return (Object.keys(typeNames) as KqlType[]).find((type) => typeNames[type].includes(name));
}

/** Reads `5`, `long(5)` or `datetime("2026-03-21")`. Gives undefined for text that is not of the type. */
export function parseScalar(type: KqlType, written: string): Scalar | undefined {
  if (type === 'string') return written;
  if (type !== 'dynamic' && written.length > LONGEST_LITERAL) return undefined;
  const inner = (/^\w+\s*\((.*)\)$/s.exec(written)?.[1] ?? written).trim();
  if (inner === 'null') return null;
  if (type === 'dynamic') return isJson(inner) ? inner : undefined;
  const text = inner.replace(/^(["'])(.*)\1$/s, '$2').trim();
  switch (type) {
    case 'bool':
      return /^(true|1)$/i.test(text) || (/^(false|0)$/i.test(text) ? false : undefined);
    case 'int':
    case 'long':
      return fitting(parseInteger(text), type === 'int' ? 32 : 64);
    case 'real':
    case 'decimal':
      return parseReal(text);
    case 'guid':
      return /^[\da-f]{8}(-?[\da-f]{4}){3}-?[\da-f]{12}$/i.test(text) ? withHyphens(text.toLowerCase()) : undefined;
    case 'datetime':
    case 'timespan':
      return parseTime(type, text) ?? undefined;
  }
}

/** Reads text as `todatetime` and `totimespan` do. Null is for no time, and undefined for text too long to try. */
export function parseTime(type: KqlType, text: string): bigint | null | undefined {
  if (text.length > LONGEST_LITERAL) return undefined;
  return (type === 'datetime' ? parseDatetime(text) : fitting(parseTimespan(text), 64)) ?? null;
}

/** The JSON text of a value, as it stands inside a dynamic one. */
export function jsonOf(type: KqlType, value: Scalar): string {
  if (value === null) return 'null';
  if (type === 'dynamic') return String(value);
  if (typeof value === 'number') {
    if (!Number.isFinite(value)) return `"${value}"`;
    return /^-?\d+$/.test(String(value)) ? `${value}.0` : String(value);
  }
  if (typeof value !== 'bigint') return JSON.stringify(value);
  if (type === 'datetime') return value < 0n || value > LAST_TICK ? 'null' : `"${formatDatetime(value)}"`;
  return type === 'timespan' ? `"${formatTimespan(value)}"` : String(value);
}

function parseInteger(text: string): bigint | undefined {
  const [, sign, digits] = /^([+-]?)\s*(\d+|0x[\da-f]{1,16})$/i.exec(text) ?? [];
  if (digits === undefined) return undefined;
  const size = /^0x/i.test(digits) ? BigInt.asIntN(64, BigInt(digits)) : BigInt(digits);
  return sign === '-' ? -size : size;
}

function parseReal(text: string): number | undefined {
  if (/^nan$/i.test(text)) return NaN;
  const value = Number(text.replace(/inf(inity)?$/i, 'Infinity') || NaN);
  return Number.isNaN(value) ? undefined : value;
}

function fitting(value: bigint | undefined, bits: number): bigint | undefined {
  return value !== undefined && BigInt.asIntN(bits, value) === value ? value : undefined;
}

function withHyphens(guid: string): string {
  return guid.replaceAll('-', '').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
