import { stat } from 'node:fs/promises';
import type { Database } from '../../../duckdb/database.js';
import { partFormat, quoteText, scanOf } from '../../../duckdb/sql-text.js';
import { type Column, type TableName, tables } from '../../../model/tables.js';
import type { StoredObject } from '../../../ports/object-store.js';
import type { LakeContext } from '../context.js';
import { identityOf } from '../layout.js';
import { StaleListingError } from '../stale-listing.js';
import type { UsableBundle } from './choice.js';
import { type DayParts, newBundleName, partsOf } from './names.js';

export interface BundleContext extends LakeContext {
  readonly database: Database;
}

/** The text that summaries most often group by. */
const usualKeys = ['cloud_RoleName', 'operation_Name', 'name', 'resultCode'];

/**
 * Copies the parts of some days into a new bundle. It throws `StaleListingError` if one of them changes meanwhile.
 *
 * No removed item may reach the store again, even from a writer that pauses and then crashes. So the name is taken
 * with an empty file before the parts are checked, and the content is stored only into that file. A removal changes
 * parts first and deletes bundles afterwards, so either the check fails or the file is gone.
 */
export function writeBundle(
  context: BundleContext,
  table: TableName,
  days: readonly DayParts[],
  existing: readonly UsableBundle[],
): Promise<void> {
  const { objects, listing, database } = context;
  const parts = partsOf(days);
  return database.withScratchPath(async (file) => {
    await copyRows(context, table, inputsFor(parts, existing), file);
    const name = newBundleName(table, days, (await stat(file)).size);
    await objects.create(name, new Uint8Array());
    const present = new Set(partsOf(await listing.settledDays(table)).map(identityOf));
    const areUnchanged = parts.every((part) => present.has(identityOf(part)));
    if (areUnchanged && (await objects.fill(name, file))) return;
    await objects.delete(name);
    throw new StaleListingError();
  });
}

/** A month grows by a day at a time, and yesterday's bundle then saves fetching all its parts again. */
function inputsFor(parts: readonly StoredObject[], existing: readonly UsableBundle[]): readonly StoredObject[] {
  const start = existing.find((each) => each.parts.every((part, index) => part === parts[index]));
  return start ? [start.bundle, ...parts.slice(start.parts.length)] : parts;
}

/** The rows keep the order of the inputs, so each row group spans few days. */
function copyRows(
  { cache, files, database }: BundleContext,
  table: TableName,
  inputs: readonly StoredObject[],
  file: string,
): Promise<void> {
  const columns = inBundleOrder(tables[table].columns);
  return database.withConnection((connection) =>
    cache.withOverdraft(async (pins) => {
      const rows = scanOf(await files.paths(inputs, { pins }), columns);
      await connection.run(`COPY (FROM ${rows}) TO ${quoteText(file)} (${partFormat()})`);
    }),
  );
}

/** The columns that most summaries read lie side by side, so that one call fetches them all from a row group. */
function inBundleOrder(columns: readonly Column[]): Column[] {
  const isUsual = ({ name, type }: Column): boolean =>
    usualKeys.includes(name) || !['string', 'object', 'array'].includes(type);
  return [...columns.filter((column) => !isUsual(column)), ...columns.filter(isUsual)];
}
