import { DAY, HOUR, MINUTE, SECOND } from '../../shared/base/units.js';
import type { QueryResult } from '../../shared/model/result.js';

const whole = new Intl.NumberFormat('en', { maximumFractionDigits: 0 });
const brief = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });
const threeDigits = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 });
const decimals = new Intl.NumberFormat('en', { maximumFractionDigits: 4 });

export function formatCount(count: number): string {
  return whole.format(count);
}

export function formatBrief(value: number): string {
  return brief.format(value);
}

export function formatNumber(value: number): string {
  return Math.abs(value) < 0.01 ? threeDigits.format(value) : decimals.format(value);
}

/** One format for a whole column, so that its digits line up. Four digits get no comma, since they may be years. */
export function columnFormat(values: readonly number[]): (value: number) => string {
  const largest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const digits = values.every(Number.isInteger) ? 0 : largest >= 10 ? 2 : 4;
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits, useGrouping: largest >= 10_000 };
  const fixed = new Intl.NumberFormat('en', options);
  return (value) => (value !== 0 && Math.abs(value) < 10 ** -digits ? threeDigits : fixed).format(value);
}

export function formatShare(part: number, total: number): string {
  const percent = total === 0 ? 0 : (100 * part) / total;
  return percent > 0 && percent < 0.1 ? '<0.1%' : `${percent.toFixed(1)}%`;
}

export function formatDuration(milliseconds: number): string {
  const [unit, length] = largestUnit(milliseconds, [
    ['d', DAY],
    ['h', HOUR],
    ['min', MINUTE],
    ['s', SECOND],
    ['ms', 1],
  ]);
  return `${threeDigits.format(milliseconds / length)} ${unit}`;
}

export function formatBytes(bytes: number): string {
  const [unit, size] = largestUnit(bytes, [
    ['TB', 1e12],
    ['GB', 1e9],
    ['MB', 1e6],
    ['kB', 1e3],
    ['B', 1],
  ]);
  return `${threeDigits.format(bytes / size)} ${unit}`;
}

export function countOf(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

type Unit = readonly [name: string, size: number];

function largestUnit(value: number, units: readonly Unit[]): Unit {
  return units.find(([, size]) => Math.abs(value) >= size) ?? (units.at(-1) as Unit);
}

export function describeStats({ rows, stats }: QueryResult, noun: string): string {
  const charge = stats.engine === 'cosmos' ? `, for ${formatCount(stats.requestCharge)} request units` : '';
  return `${countOf(rows.length, noun)} in ${formatDuration(stats.elapsedMs)}${charge}`;
}
