import { z } from 'zod';
import { parsedParameter, timeParameter } from '../../base/time-range.js';
import { TimeZone, timeZoneFault } from '../../base/time-zone.js';
import { DAY, SECOND } from '../../base/units.js';
import type { SqlValue } from '../../duckdb/statement.js';
import { toInteger, toNumber } from '../../model/conversions.js';
import { parsePeriod, periodFault } from '../summary/period.js';

/** Reads a parameter as it stands in a URL, and gives the value to bind. A message completes "The parameter … ". */
export type ValueSchema = z.ZodType<SqlValue, string>;

export const parameterTypes = {
  string: z.string(),
  integer: parsedParameter(toInteger, 'must be a whole number'),
  number: parsedParameter(toNumber, 'must be a number'),
  boolean: z.stringbool({ truthy: ['true'], falsy: ['false'], error: 'must be true or false' }),
  datetime: timeParameter,
  duration: parsedParameter(toInterval, periodFault),
  timezone: parsedParameter((name) => TimeZone.find(name)?.name, timeZoneFault),
} satisfies Record<string, ValueSchema>;

export function choiceOf(choices: readonly string[]): ValueSchema {
  return z.enum(choices, { error: `must be one of: ${choices.join(', ')}` });
}

/** Text that casts to INTERVAL. Days and months stay days and months, so that they follow a time zone's calendar. */
function toInterval(text: string): string | undefined {
  const period = parsePeriod(text);
  if (!period) return undefined;
  if (period.months > 0) return `${period.months} months`;
  return period.millis % DAY === 0 ? `${period.millis / DAY} days` : `${period.millis / SECOND} seconds`;
}
