import { isJsonObject, type Json } from '../../shared/base/json.js';
import { DAY, HOUR, MINUTE } from '../../shared/base/units.js';
import type { Row } from '../../shared/model/result.js';

export const severityNames = ['Verbose', 'Information', 'Warning', 'Error', 'Critical'];

/** UTC, to the millisecond. */
export function formatTime(timestamp: string): string {
  return timestamp.replace(/^(.{10})T(.{8}(?:\.\d{1,3})?)\d*Z$/, '$1 $2');
}

/** UTC, to the minute unless there are seconds. */
export function formatMoment(time: number): string {
  return new Date(time).toISOString().slice(0, -5).replace('T', ' ').replace(/:00$/, '');
}

export function formatAgo(timestamp: string, now = Date.now()): string {
  const age = now - Date.parse(timestamp);
  if (age < MINUTE) return 'just now';
  if (age < 2 * HOUR) return `${Math.floor(age / MINUTE)} min ago`;
  return age < 2 * DAY ? `${Math.floor(age / HOUR)} h ago` : `${Math.floor(age / DAY)} days ago`;
}

export function textOf(value: Json | undefined): string {
  if (value === undefined || value === null) return '';
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

export function numberOf(value: Json | undefined): number | undefined {
  return typeof value === 'number' ? value : undefined;
}

/** A column of the row, or one key of an object column, as in `customDimensions.plan`. */
export function fieldOf(row: Row, name: string): Json {
  if (Object.hasOwn(row, name)) return row[name] ?? null;
  const dot = name.indexOf('.');
  const [holder, key] = [row[name.slice(0, dot)], name.slice(dot + 1)];
  return dot > 0 && isJsonObject(holder) && Object.hasOwn(holder, key) ? (holder[key] ?? null) : null;
}
