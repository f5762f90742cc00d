import { BacksightError } from '../../base/errors.js';
import type { Json } from '../../base/json.js';
import { MEGABYTE } from '../../base/units.js';
import type { Weigh } from '../../duckdb/row-reader.js';
import type { RowsAs } from '../needs.js';
import { resultTooLarge } from '../query-errors.js';

/** However short it is as text, a value takes some memory. */
const VALUES_PER_MEGABYTE = MEGABYTE / 8;

/** Adds up the values of one result, and throws when its JSON would pass the limit. */
export function resultLimit(megabytes: number, rowsAs: RowsAs): Weigh {
  let room = megabytes * MEGABYTE;
  if (rowsAs === 'objects') {
    return (name, value) => {
      room -= name.length + 4 + sizeOf(value);
      if (room < 0) throw resultTooLarge(megabytes);
    };
  }
  const mostValues = megabytes * VALUES_PER_MEGABYTE;
  let values = 0;
  return (_, value) => {
    room -= 1 + (typeof value === 'string' ? sizeOf(value) : JSON.stringify(value).length);
    if (room < 0) throw resultTooLarge(megabytes);
    if (++values > mostValues) throw tooManyValues(mostValues);
  };
}

function sizeOf(value: Json): number {
  if (typeof value === 'string') return Buffer.byteLength(value) + 2;
  return typeof value === 'object' && value !== null ? JSON.stringify(value).length : 6;
}

function tooManyValues(most: number): BacksightError {
  const advice = 'Ask for fewer rows or columns, aggregate them, or raise BACKSIGHT_QUERY_RESULT_MB.';
  return new BacksightError('result_too_large', `The result has more than ${most} values. ${advice}`);
}
