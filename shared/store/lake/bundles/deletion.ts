import { settleAll } from '../../../base/settle-all.js';
import type { TableName } from '../../../model/tables.js';
import type { LakeContext } from '../context.js';
import type { TableDay } from '../layout.js';
import { type Bundle, sourcesOf } from './names.js';

type Context = Pick<LakeContext, 'objects' | 'listing'>;

export async function deleteBundles({ objects }: Context, bundles: readonly Bundle[]): Promise<void> {
  await settleAll(bundles, 16, (bundle) => objects.delete(bundle.name));
}

/** Also those that are still being written, whose writers then store nothing. */
export async function deleteBundlesOfDay(context: Context, { table, day }: TableDay): Promise<void> {
  const ofDay = (await context.listing.bundles(table)).filter(({ counts }) => counts.get(day));
  await deleteBundles(context, ofDay);
}

/** Afterwards no bundle holds an item that had been removed from the table's parts, or ever will. */
export async function deleteOutdatedBundles(context: Context, table: TableName): Promise<void> {
  const bundles = await context.listing.bundles(table);
  if (bundles.length === 0) return;
  const days = await context.listing.settledDays(table);
  const outdated = bundles.filter((bundle) => !sourcesOf(bundle, days));
  await deleteBundles(context, outdated);
}
