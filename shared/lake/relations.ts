import { type Column, type TableName, tables } from '../telemetry/tables.js';
import { Bundles } from './bundles.js';
import type { LakeContext } from './context.js';
import { fingerprint, totalSize, touchesDay } from './layout.js';
import { PendingDays, type PendingRead } from './pending-days.js';
import type { TableNeed } from './reader.js';
import { settleAll } from './settle-all.js';
import { quoteName, quoteText, scanOf, storedType } from './sql-text.js';

/** Works out which local files make up each table that a query needs, and the SELECT that presents them. */
export class Relations {
  readonly #context: LakeContext;
  readonly #pending: PendingDays;
  readonly #bundles: Bundles;

  constructor(context: LakeContext) {
    this.#context = context;
    this.#pending = new PendingDays(context);
    this.#bundles = new Bundles(context);
  }

  async define(needs: readonly TableNeed[], read: Omit<PendingRead, 'columns'>): Promise<Map<TableName, string>> {
    const { listing, cache } = this.#context;
    const wanted = await settleAll(new Set(needs.map((need) => need.table)), 4, async (table) => {
      const own = needs.filter((need) => need.table === table);
      const all = await listing.table(table);
      this.#pending.prune(table, all);
      return { table, own, days: all.filter(({ day }) => own.some((need) => touchesDay(need.range, day))) };
    });
    const backlog = totalSize(wanted.flatMap(({ days }) => days.flatMap((day) => day.segments)));

    const definitions = new Map<TableName, string>();
    for (const { table, own, days } of wanted) {
      const columns = columnsOf(table, own);
      const names = columns.map((column) => column.name);
      const extracts: string[] = [];
      for (const day of days.filter(({ segments }) => segments.length > 0)) {
        const kept = backlog > cache.capacity / 8 ? names : undefined;
        extracts.push(...(await this.#pending.paths(day, { ...read, columns: kept })));
      }
      const parts = await this.#bundles.paths(days, { ...read, columns: names });
      // A part can be replaced under its name, and what was known of the old one must not pass for the new.
      const version = `/* ${fingerprint(days.flatMap((day) => day.parts))} */`;
      definitions.set(table, `${selectOver([...extracts, ...parts], columns, own)} ${version}`);
    }
    return definitions;
  }
}

/** A column that was not fetched must not be in the relation: its bytes in a cached file are zeros. */
function columnsOf(table: TableName, needs: readonly TableNeed[]): readonly Column[] {
  const all = tables[table].columns;
  if (needs.some((need) => !need.columns)) return all;
  const names = new Set(needs.flatMap((need) => [...(need.columns ?? []), ...(need.range ? ['timestamp'] : [])]));
  const named = all.filter((column) => names.has(column.name));
  return named.length > 0 ? named : all.filter((column) => column.name === 'itemType');
}

function selectOver(paths: readonly string[], columns: readonly Column[], needs: readonly TableNeed[]): string {
  const derived = new Map(needs.flatMap((need) => need.derived ?? []).map((each) => [each.name, each.expression]));
  const list = [
    ...columns.filter(({ name }) => !derived.has(name)).map(({ name }) => quoteName(name)),
    ...[...derived].map(([name, expression]) => `${expression} AS ${quoteName(name)}`),
  ];
  const nulls = columns.map((column) => `NULL::${storedType(column)} AS ${quoteName(column.name)}`);
  const rows = paths.length > 0 ? scanOf(paths) : `(SELECT ${nulls.join(', ')} LIMIT 0)`;
  const conditions = needs.flatMap(({ only }) => [
    ...(only?.from ? [`timestamp >= TIMESTAMPTZ ${quoteText(only.from)}`] : []),
    ...(only?.to ? [`timestamp < TIMESTAMPTZ ${quoteText(only.to)}`] : []),
  ]);
  return `SELECT ${list.join(', ')} FROM ${rows}${conditions.length > 0 ? ` WHERE ${conditions.join(' AND ')}` : ''}`;
}
