import { BacksightError } from '../base/errors.js';
import { timestampFromMillis } from '../base/timestamp.js';
import { and } from '../model/filter.js';
import { tables } from '../model/tables.js';
import type { ItemFinder } from '../ports/document-store.js';
import { type Ledger, updateEntry } from '../ports/ledger.js';
import type { ObjectStore } from '../ports/object-store.js';
import { partitions } from '../store/partitions.js';

/** The version of everything that is stored: documents, lake and ledger. */
export const FORMAT_VERSION = 3;

const FORMAT_FILE = '_format.json';
const HUB_IDS = [partitions.migrations, 'hub-ids'] as const;

interface Format {
  readonly version: number;
  /** Present while an upgrade from this version has begun and not ended. */
  readonly upgradingFrom?: number;
}

/**
 * The version that the store has in full. A new store is given the current one, and one that a later release wrote is
 * refused.
 */
export async function readFormatVersion(lake: ObjectStore): Promise<number> {
  const stored = await lake.read(FORMAT_FILE);
  if (!stored) return (await lake.create(FORMAT_FILE, formatFile())) ? FORMAT_VERSION : readFormatVersion(lake);
  const { version, upgradingFrom } = JSON.parse(stored.toString()) as Format;
  if (version <= FORMAT_VERSION) return upgradingFrom ?? version;
  const message = `The store has format version ${version}, and this release reads up to ${FORMAT_VERSION}. Upgrade Backsight.`;
  throw new BacksightError('newer_format', message, { status: 500 });
}

/** Raises the version before anything changes, so that an earlier release refuses a store that is half upgraded. */
export async function beginUpgrade(lake: ObjectStore, from: number): Promise<void> {
  await lake.put(FORMAT_FILE, formatFile(from));
}

/** Version 3 adds bundles, which upkeep writes later. The new number keeps out the releases whose purges would miss them. */
export async function upgradeFromVersion2(lake: ObjectStore): Promise<void> {
  await lake.put(FORMAT_FILE, formatFile());
}

/**
 * Rewrites no item: it only records up to when hub messages keep their version 1 ids. The upgrade is marked as
 * ended last, so the next process repeats one that crashed. Of several at once, the first record stands.
 */
export async function upgradeFromVersion1(
  lake: ObjectStore,
  ledger: Ledger,
  finders: readonly ItemFinder[],
  now: number,
): Promise<void> {
  const times = await Promise.all(finders.map((finder) => latestOtherEvent(finder, timestampFromMillis(now))));
  const until = times.sort().at(-1) ?? '';
  await updateEntry(ledger, ...HUB_IDS, (stored) => (stored ? undefined : { until }));
  await lake.put(FORMAT_FILE, formatFile());
}

/** The time of the last hub message that version 1 may have stored. */
export async function readVersion1HubIdsUntil(ledger: Ledger): Promise<string | undefined> {
  return (await ledger.get<{ until: string }>(...HUB_IDS))?.value.until;
}

/** A store that does not answer must not stop the upgrade, and the present is late enough in any case. */
async function latestOtherEvent(finder: ItemFinder, now: string): Promise<string> {
  const table = tables.otherEvents;
  return finder.find({ table, range: {}, filter: and(), columns: [], order: 'desc', limit: 1 }).then(
    ({ items }) => items[0]?.timestamp ?? '',
    () => now,
  );
}

function formatFile(upgradingFrom?: number): Buffer {
  return Buffer.from(JSON.stringify({ version: FORMAT_VERSION, upgradingFrom } satisfies Format));
}
