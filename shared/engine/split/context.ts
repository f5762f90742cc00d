import { MEGABYTE } from '../../base/units.js';
import type { Settings } from '../../settings/index.js';
import type { DiskCache } from '../../store/cache/disk-cache.js';
import type { CacheUse } from '../extracts.js';
import type { RemoteSession } from '../process/remote-session.js';
import type { ViewBuilder } from '../views.js';

/** What the stages of one read run with. Its `pins` may overdraw the cache, since these limits bound them. */
export interface SplitContext extends CacheUse {
  readonly session: RemoteSession;
  readonly cache: DiskCache;
  readonly views: ViewBuilder;
  /** Of the files in one batch, unless it has just one. Only some of their columns are fetched. */
  readonly batchBytes: number;
  /** Of the files that a stage keeps at one time. */
  readonly mostBytes: number;
  /** Of the whole cache, with what other queries keep. */
  readonly mostCacheBytes: number;
  /** Partial rows are combined each time that so many have been added. Twice as many are too many to go on with. */
  readonly mostRows: number;
}

/** Upkeep overdraws the cache by as much, so even an instance with a tiny cache has this room on its disk. */
const LEAST_MEGABYTES = 64;
/** A row with a long key takes about 100 bytes while it is grouped, and three times the limit can be combined at once. */
const BYTES_PER_ROW = 400;

/** Two batches are on the disk at a time, and the rest of the cache is for the files that a stage keeps. */
export function splitLimits(
  settings: Settings,
): Pick<SplitContext, 'batchBytes' | 'mostBytes' | 'mostCacheBytes' | 'mostRows'> {
  const batchBytes = (Math.max(settings.BACKSIGHT_CACHE_MB, LEAST_MEGABYTES) * MEGABYTE) / 8;
  const mostRows = (settings.BACKSIGHT_QUERY_MEMORY_MB * MEGABYTE) / BYTES_PER_ROW;
  return {
    batchBytes,
    mostBytes: 6 * batchBytes,
    mostCacheBytes: 8 * batchBytes + LEAST_MEGABYTES * MEGABYTE,
    mostRows,
  };
}
