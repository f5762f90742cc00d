import { MINUTE, SECOND } from '../../base/units.js';
import type { Ledger } from '../../ports/ledger.js';
import { partitions } from '../../store/partitions.js';
import type { IngestContext } from '../context.js';
import { endOfPast } from '../files/file-ledger.js';
import { UNDATED } from '../files/filing.js';
import { type GroupTotals, groupTotals } from '../status/file-groups.js';
import { fileCountOf } from '../status/file-totals.js';
import { forgetDeletedFiles, KEEP_MISSING, type Search } from './deleted-files.js';
import { backlogOf, type QueueContext } from './enqueue.js';
import {
  dropDigest,
  type GroupCounts,
  hasDigest,
  keepDigest,
  packCounts,
  type StoredCounts,
  startCounts,
  unpackCounts,
  withFile,
} from './listing-digests.js';
import { recheckUnreadFiles } from './recheck.js';
import { SweepPass, type SweepReport } from './sweep-pass.js';

type Context = QueueContext & Pick<IngestContext, 'source'>;

/** Where the sweep over everything has come to. */
export interface FullSweep {
  startedAt: number;
  finishedAt?: number;
  /** The root that is being listed. Those before it are done. */
  root?: string;
  cursor?: string;
  /** A listing failed, so the next sweep follows soon. */
  missedSome?: boolean;
  /** The counts of the groups that the sweep has not finished with. Sweeps in progress are stored with this name. */
  tallies?: GroupCounts;
  /** All roots have been listed, and the counts are being gone through. */
  isListed?: boolean;
  /** How far the search for deleted files has come in the first group that has a count. */
  searchedTo?: string;
  /** A listing no longer matched its digest, so the roots are listed once more to find what has changed. */
  mustRepeat?: boolean;
}

type StoredSweep = Omit<FullSweep, 'tallies'> & { readonly tallies?: StoredCounts };

const FULL_SWEEP = [partitions.sweeps, 'full'] as const;
const REST_AFTER_FAILURE = 5 * MINUTE;

/** Goes on with the sweep over everything until the deadline, or starts one if the last is `restAfter` ms old. */
export async function sweepAll(
  context: Context,
  { deadline = Number.POSITIVE_INFINITY, restAfter = context.settings.BACKSIGHT_FULL_SWEEP_SECONDS * SECOND } = {},
): Promise<SweepReport> {
  const pass = new SweepPass(context, { listsEverything: true });
  // The backlog feeds itself while it is read. This starts it again after a long pause or a lost message.
  await pass.deferError(async () => backlogOf(context)?.feed());
  const stored = await context.ledger.get<StoredSweep>(...FULL_SWEEP);
  const { finishedAt, missedSome } = stored?.value ?? {};
  const rest = missedSome ? Math.min(restAfter, REST_AFTER_FAILURE) : restAfter;
  if (finishedAt !== undefined && context.clock() - finishedAt < rest) return pass.report();

  const place: FullSweep =
    stored && finishedAt === undefined
      ? { ...stored.value, tallies: unpackCounts(stored.value.tallies) }
      : { startedAt: context.clock(), tallies: await startCounts(context) };
  const roots = (await context.source.roots()).toSorted();
  const reached = await advance({ context, pass, roots, deadline }, place);
  reached.missedSome ||= pass.hasFailed;
  const tallies = reached.tallies && packCounts(reached.tallies);
  await context.ledger.put(...FULL_SWEEP, { ...reached, tallies }, stored?.version);
  return pass.report();
}

export async function lastFullSweep(ledger: Ledger): Promise<StoredSweep | undefined> {
  return (await ledger.get<StoredSweep>(...FULL_SWEEP))?.value;
}

interface Slice {
  readonly context: Context;
  readonly pass: SweepPass;
  readonly roots: readonly string[];
  readonly deadline: number;
}

async function advance(slice: Slice, place: FullSweep): Promise<FullSweep> {
  const { context, pass } = slice;
  if (!place.isListed && !(await listRoots(slice, place))) return place;
  place.isListed = true;
  place.missedSome ||= pass.hasFailed;
  const groups = await groupTotals(context);
  if (!(await closeCounts(slice, place, groups))) return place;
  const { startedAt, missedSome, mustRepeat } = place;
  if (mustRepeat && !missedSome) return advance(slice, { startedAt, tallies: await startCounts(context) });
  await pass.deferError(() => recheckUnreadFiles(context, groups));
  return { startedAt, missedSome, finishedAt: context.clock() };
}

/** False when the deadline came first. */
async function listRoots({ context, pass, roots, deadline }: Slice, place: FullSweep): Promise<boolean> {
  const { root: firstRoot = '', cursor: firstCursor, tallies: counts = {} } = place;
  for (const root of roots.filter((each) => each >= firstRoot)) {
    place.root = root;
    place.cursor = root === firstRoot ? firstCursor : undefined;
    do {
      place.cursor = await pass.deferError(() => countPage(context, pass, counts, root, place.cursor));
      if (place.cursor !== undefined && context.clock() >= deadline) return false;
    } while (place.cursor !== undefined);
  }
  return true;
}

/** Compares a page's files with their entries, unless their group has a digest. Returns the next page's cursor. */
async function countPage(
  { source, files, settings }: Context,
  pass: SweepPass,
  counts: GroupCounts,
  root: string,
  cursor: string | undefined,
): Promise<string | undefined> {
  const page = await source.list(root, cursor);
  const listed = await Promise.all(page.files.map(async (file) => ({ file, ...(await files.filingOf(file.path)) })));
  const compared = listed.filter(({ group }) => !hasDigest(counts[group])).map(({ file }) => file);
  const unsettled = await pass.consider(compared);
  pass.countPassedOver(listed.length - compared.length);
  for (const { file, group } of listed) {
    const count = counts[group];
    if (count !== undefined) counts[group] = withFile(count, file, !unsettled.has(file), settings);
  }
  return page.next;
}

/** Keeps or drops each group's digest, and looks for deleted files where too few were listed. False at the deadline. */
async function closeCounts(slice: Slice, place: FullSweep, groups: readonly GroupTotals[]): Promise<boolean> {
  const { context, pass, roots, deadline } = slice;
  const { tallies: counts = {}, startedAt } = place;
  for (const { name, totals, changingUntil } of groups) {
    const count = counts[name];
    if (hasDigest(count) && count.unmatched !== 0) {
      await dropDigest(context.ledger, name);
      place.mustRepeat = true;
    } else if (count && !hasDigest(count)) {
      const { digest, files, unsettled } = count;
      // A recent day gains entries while the sweep goes on, so it says nothing that fewer files were listed.
      const isRecent = name !== UNDATED && name > endOfPast(startedAt);
      const isShort = files < fileCountOf(totals);
      const after = place.searchedTo;
      const search: Search | undefined =
        isShort && !isRecent && !place.missedSome
          ? await pass.deferError(() => forgetDeletedFiles(context, name, { roots, after, deadline }))
          : undefined;
      place.searchedTo = search?.after;
      if (place.searchedTo !== undefined) return false;
      // Unless one search has seen every entry, the digest lasts only until it is time for another.
      const until = isShort && (!search || after !== undefined) ? startedAt + KEEP_MISSING : search?.nextAt;
      if (unsettled === 0 && changingUntil < startedAt)
        await keepDigest(context.ledger, name, { digest, until }, startedAt);
    }
    delete counts[name];
  }
  return true;
}
