/** Where a file's entry lies in the ledger. These rules belong to the stored format. */

import { filingDateOf, folderDateOf, isWholeDate } from '../../model/path-dates.js';

/** Files are grouped by the date in their path, so that a sweep of recent folders reads only their entries. */
export const UNDATED = 'undated';

export interface Filing {
  readonly group: string;
  /** A hub can write a file every second, so its day has a slot for each ten minutes: `000` to `235`. */
  readonly slot?: string;
}

const hubBatch = /\/20\d\d\/\d\d\/\d\d\/(\d{3})\d{3}-\w*-\d+-\d+-[0-9a-f]{8}\.json$/;

/** Files dated up to `version1Through` stay where format version 1 put them, so that none of its entries has to move. */
export function filingOf(path: string, version1Through: string): Filing {
  const date = folderDateOf(path);
  if (!isWholeDate(date) || date <= version1Through) return { group: version1GroupOf(path) };
  const slot = hubBatch.exec(path)?.[1];
  return slot === undefined ? { group: date } : { group: `${date}-hub`, slot };
}

export function version1GroupOf(path: string): string {
  const date = filingDateOf(path);
  return isWholeDate(date) ? date : UNDATED;
}

export function isHubGroup(group: string): boolean {
  return group.endsWith('-hub');
}

/** A name that sorts after the groups of the day that `time` lies in, and before those of the next day. */
export function afterGroupsOf(time: number): string {
  return `${new Date(time).toISOString().slice(0, 10)}-z`;
}
