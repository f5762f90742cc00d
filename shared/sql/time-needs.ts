import { BacksightError } from '../base/errors.js';
import { hullOf, intersectRanges, rangeOfDay, rangeThrough } from '../base/time-range.js';
import { parseIsoTimestamp, type TimeRange, timestampFromMillis } from '../base/timestamp.js';
import { DAY } from '../base/units.js';
import type { Statement } from '../duckdb/statement.js';
import { fold, type TableRef } from '../duckdb/syntax-tree.js';
import type { Engine } from '../engine/engine.js';
import { CLOCK, constantSql } from './constant-times.js';
import type { CheckedSql } from './guard.js';
import { type TimeBound, type TimeCondition, timeConditions } from './time-conditions.js';

const MOST_BOUNDS = 200;

/**
 * For each mention of a table, a range that holds every row that can matter.
 * `now()` is taken to be anywhere from the present until `timeoutMs` later, since the query may have to wait.
 */
export async function rangesRead(
  engine: Engine,
  sql: CheckedSql,
  params: Statement['params'],
  timeoutMs: number,
): Promise<Map<TableRef, TimeRange>> {
  const conditions = timeConditions(sql);
  const aliases = [...sql.expressions.map(({ node }) => node.alias), ...sql.relations.flatMap(namesGivenBy)];
  const shadowed = new Set(aliases.map((alias) => fold(alias ?? '')));
  const constants = [...conditions.values()].flatMap(boundsOf).flatMap((bound) => {
    const text = constantSql(bound.value, shadowed);
    return text === undefined ? [] : [{ bound, text }];
  });
  const ranges = await evaluate(engine, constants.slice(0, MOST_BOUNDS), params, startTimes(Date.now(), timeoutMs));
  return new Map([...conditions].map(([relation, condition]) => [relation, rangeOf(condition, ranges)]));
}

function namesGivenBy(relation: TableRef): (string | undefined)[] {
  return [relation.alias, ...(relation.column_name_alias ?? [])];
}

function boundsOf(condition: TimeCondition): TimeBound[] {
  return 'conditions' in condition ? condition.conditions.flatMap(boundsOf) : [condition];
}

function rangeOf(condition: TimeCondition, bounds: ReadonlyMap<TimeBound, TimeRange>): TimeRange {
  if (!('conditions' in condition)) return bounds.get(condition) ?? {};
  const ranges = condition.conditions.map((each) => rangeOf(each, bounds));
  if (condition.kind === 'all') return ranges.reduce(intersectRanges, {});
  return hullOf(ranges);
}

/** The ends of the span, and both sides of each midnight in it, where arithmetic with months jumps. */
function startTimes(now: number, timeoutMs: number): string[] {
  const end = now + Math.min(timeoutMs, 30 * DAY);
  const times = [now, end];
  for (let midnight = Math.ceil(now / DAY) * DAY; midnight < end; midnight += DAY) times.push(midnight - 1, midnight);
  return times.map(timestampFromMillis);
}

async function evaluate(
  engine: Engine,
  constants: readonly { bound: TimeBound; text: string }[],
  params: Statement['params'],
  clockTimes: readonly string[],
): Promise<Map<TimeBound, TimeRange>> {
  const ranges = new Map<TimeBound, TimeRange>();
  if (constants.length === 0) return ranges;
  const list = constants.map(({ bound, text }, index) => {
    // Beside a date, text is read as a date, which ignores its time and its zone.
    const readings = [text, ...(bound.onDate ? [`CAST(${text} AS DATE)`] : [])].map(
      (each) => `CAST(${each} AS TIMESTAMPTZ)`,
    );
    return `${bound.kind === 'from' ? 'min(least' : 'max(greatest'}(${readings.join(', ')})) AS "${index}"`;
  });
  const clock = `(VALUES ${clockTimes.map((time) => `(TIMESTAMPTZ '${time}')`).join(', ')}) AS times(${CLOCK})`;
  const result = await engine
    .evaluate({ text: `SELECT ${list.join(', ')} FROM ${clock}`, params })
    .catch((error: unknown) => {
      // The statement itself will fail on the same value, and say where it stands.
      if (error instanceof BacksightError && error.code === 'invalid_sql') return undefined;
      throw error;
    });
  constants.forEach(({ bound }, index) => {
    const time = parseIsoTimestamp(String(result?.rows[0]?.[index]));
    if (time === undefined) return;
    // A date stands for every moment of its day.
    const { from, to } = bound.onDate ? rangeOfDay(time.slice(0, 10)) : { from: time, ...rangeThrough(time) };
    ranges.set(bound, { from: { from }, before: { to: from === time ? time : to }, through: { to } }[bound.kind]);
  });
  return ranges;
}
