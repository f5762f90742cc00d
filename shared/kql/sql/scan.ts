import type { TimeRange } from '../../base/timestamp.js';
import type { KqlTable } from '../tables.js';
import { formatDatetime, LAST_TICK } from '../ticks.js';
import type { Compilation } from './compilation.js';
import { eitherTimes, type Plan, type Relation, selectList } from './relation.js';
import { type Bound, textSql } from './values.js';

export interface ScanLimits {
  /** The table holds only the items of this range. */
  readonly range?: TimeRange | undefined;
  /** It holds only the items whose `appId` or `appName` is one of these. */
  readonly app?: string | readonly string[] | undefined;
}

/** Reads a table, and tells the lake which of its columns and days the query can touch. */
export function scan(compilation: Compilation, table: KqlTable, limits: ScanLimits): Relation {
  compilation.spend(table.columns.length);
  const sources = new Map(table.columns.map((column) => [compilation.newId(column.name), column]));
  const columns = [...sources].map(([id, { name, type, form }]) => ({ name, type, form, id }));
  const time = columns.find((column) => column.form === 'timestamp')?.id;
  const own = new Map([...sources].map(([id, column]) => [id, column.sql]));

  const plan: Plan = (demand, output) => {
    const reads = [...demand.ids].flatMap((id) => sources.get(id)?.reads ?? []);
    const fetched = [...new Set([...reads, ...(limits.app !== undefined ? ['appId', 'appName'] : [])])];
    const times = eitherTimes([demand.times.map((bounds) => bounds.filter((bound) => bound.id === time))]);
    const ranges = times.map((bounds) => rangeOf(bounds, limits.range));
    // The alias tells a split plan which of the needs belong to this read of the table.
    const alias = `read${output.needs.length + 1}`;
    for (const range of ranges) {
      output.needs.push({ table: table.stored, alias, columns: fetched, ...((range.from || range.to) && { range }) });
    }
    const within = [...new Set(ranges.map(rangeSql))].filter(Boolean).join(' OR ');
    const conditions = [...(within ? [`(${within})`] : []), ...(limits.app === undefined ? [] : [appSql(limits.app)])];
    const where = conditions.length > 0 ? ` WHERE ${conditions.join(' AND ')}` : '';
    return `SELECT ${selectList(demand.ids, own)} FROM "${table.stored}" AS ${alias}${where}`;
  };
  return { columns, plan, order: [], source: table.name };
}

/** Widened to whole microseconds. The query's own condition still decides about each row. */
function rangeOf(bounds: readonly Bound[], within: TimeRange = {}): TimeRange {
  const written = (side: Bound['side'], shift: bigint): string[] =>
    bounds
      .filter((bound) => bound.side === side && bound.limit + shift >= 0n && bound.limit + shift <= LAST_TICK)
      .map((bound) => formatDatetime(bound.limit + shift).replace(/\dZ$/, 'Z'));
  const from = [within.from ?? [], written('from', 0n)].flat().sort().at(-1);
  const to = [within.to ?? [], written('to', 10n)].flat().sort()[0];
  return { ...(from && { from }), ...(to && { to }) };
}

function rangeSql({ from, to }: TimeRange): string {
  const sides = [from && `>= TIMESTAMPTZ ${textSql(from)}`, to && `< TIMESTAMPTZ ${textSql(to)}`];
  return sides.flatMap((side) => (side ? `"timestamp" ${side}` : [])).join(' AND ');
}

/** The portal also takes `subscription/group/name` and a resource id, which both end in the name. */
function appSql(apps: string | readonly string[]): string {
  const spellings = [apps].flat().flatMap((app) => [app, app.slice(app.lastIndexOf('/') + 1)]);
  const names = [...new Set(spellings)].map((name) => textSql(name.toLowerCase()));
  if (names.length === 0) return 'false';
  return `(lower(appId) IN (${names.join(', ')}) OR lower(appName) IN (${names.join(', ')}))`;
}
