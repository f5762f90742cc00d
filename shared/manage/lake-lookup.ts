import type { App } from '../app.js';
import type { TableDay } from '../lake/layout.js';
import type { Statement } from '../lake/reader.js';
import { rangeOfDay, rangeThrough } from '../query/time-range.js';
import { dayOf, type Item, tableOf } from '../telemetry/item.js';

export interface DayItems extends TableDay {
  readonly items: Item[];
}

export function byTableAndDay(items: readonly Item[]): DayItems[] {
  const groups = new Map<string, DayItems>();
  for (const item of items) {
    const key = `${item.itemType} ${dayOf(item)}`;
    if (!groups.has(key)) groups.set(key, { table: tableOf(item).name, day: dayOf(item), items: [] });
    groups.get(key)?.items.push(item);
  }
  return [...groups.values()];
}

/** A condition that holds for these items of one day. */
export function isAmong(items: readonly Item[]): Statement {
  const ids = JSON.stringify(items.map(({ itemId }) => itemId));
  return { text: `"itemId" IN (SELECT unnest(from_json($ids::VARCHAR, '["VARCHAR"]')))`, params: { ids } };
}

export async function missingFromLake(app: App, items: readonly Item[], signal?: AbortSignal): Promise<Item[]> {
  const missing: Item[][] = [];
  for (const { table, day, items: ofDay } of byTableAndDay(items)) {
    const times = ofDay.map(({ timestamp }) => timestamp).sort();
    const window = { from: times[0], ...rangeThrough(times.at(-1) as string) };
    let unseen = ofDay;
    // The narrow window spares most of the day. The whole day follows, since two copies of an item can differ in time.
    for (const range of [window, rangeOfDay(day)]) {
      if (unseen.length === 0) break;
      const { text, params } = isAmong(unseen);
      const statement = { text: `SELECT "itemId" FROM "${table}" WHERE ${text}`, params };
      const need = { table, range, only: range, columns: ['itemId'] };
      const { rows } = await app.lake.read([need], (session) => session.query(statement), { signal });
      const found = new Set(rows.map(({ itemId }) => itemId));
      unseen = unseen.filter(({ itemId }) => !found.has(itemId));
    }
    missing.push(unseen);
  }
  return missing.flat();
}
