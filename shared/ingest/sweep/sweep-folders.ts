import type { Clock } from '../../base/timestamp.js';
import { HOUR } from '../../base/units.js';
import { folderDateOf, isWholeDate, ownDateOf } from '../../model/path-dates.js';
import type { Source } from '../../ports/source.js';

/** A backup for every night would otherwise make each walk longer than the last. The full sweep covers the rest. */
const MOST_OLD_FOLDERS = 10;
const REMEMBER = HOUR;

/** What a walk found under a root whose files all lie in day folders. */
export interface Walk {
  readonly at: number;
  /** When each recent day's folder was last written. */
  readonly days: Map<string, number>;
}

/** What one sweep leaves in memory for the next. */
export interface SweepMemory {
  readonly lastWalks: Map<string, Walk>;
  readonly datedFolders: DatedFolders;
  inboxCheckedAt?: number;
}

/** Tells an export's own date folders from dated folders that hold a whole export, such as `backup/2026-03-01/`. */
export class DatedFolders {
  readonly #source: Source;
  readonly #clock: Clock;
  readonly #known = new Map<string, boolean>();
  #knownSince = 0;

  constructor(source: Source, clock: Clock) {
    this.#source = source;
    this.#clock = clock;
  }

  /** Looks for a second date in the first page of the folder's files. */
  async holdsExport(folder: string): Promise<boolean> {
    // Only Azure names folders in this way, so these need no listing.
    if (/\/[ymd]=\d+\/$/.test(folder)) return false;
    if (this.#clock() - this.#knownSince >= REMEMBER) {
      this.#known.clear();
      this.#knownSince = this.#clock();
    }
    const known = this.#known.get(folder);
    if (known !== undefined) return known;
    const { files } = await this.#source.list(folder);
    const holds = files.some(({ path }) => isWholeDate(folderDateOf(path.slice(folder.length - 1))));
    if (files.length > 0) this.#known.set(folder, holds);
    return holds;
  }

  /** Those among the folders of one parent that can hold files of `oldestDate` or later. */
  async worthOpening(folders: readonly string[], oldestDate: string): Promise<string[]> {
    const isOld = (folder: string): boolean => {
      const date = ownDateOf(folder);
      return date !== undefined && date < oldestDate.slice(0, date.length);
    };
    const chosen = folders.filter((folder) => !isOld(folder));
    // Folders that stand side by side are of one kind, so the first that holds no export ends the search.
    for (const folder of folders.filter(isOld).sort().reverse().slice(0, MOST_OLD_FOLDERS)) {
      if (!(await this.holdsExport(folder))) break;
      chosen.push(folder);
    }
    return chosen;
  }
}
