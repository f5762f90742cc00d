import { tableNames } from '../model/tables.js';
import { updateEntry } from '../ports/ledger.js';
import { BUNDLED, type BundlingState, lastClosedDay } from '../store/lake/bundles/schedule.js';
import { partitions } from '../store/partitions.js';
import type { JobContext } from './context.js';

/** Late items can trickle in all day. Fewer parts than this wait for the daily pass, and are read beside the bundle. */
const WORTH_A_REBUILD = 8;

/** Bundles the tables that are due, going by `state` from the ledger. When none is, it makes no call. */
export async function tendBundles(
  { lake, ledger, clock }: Pick<JobContext, 'lake' | 'ledger' | 'clock'>,
  state: BundlingState | undefined,
  deadline: number,
): Promise<void> {
  const through = lastClosedDay(clock());
  const isNewDay = state?.through !== through;
  const due = tableNames.filter((table) => isNewDay || state?.changed?.[table]);
  if (due.length === 0) return;
  const { finished } = await lake.bundle(due, { deadline, fewestLoose: isNewDay ? 0 : WORTH_A_REBUILD });
  if (!finished) return;

  const seen = Object.values(state?.changed ?? {});
  await updateEntry<BundlingState>(ledger, partitions.retention, BUNDLED, (current) => {
    const unseen = Object.entries(current?.changed ?? {}).filter(([, mark]) => !seen.includes(mark));
    return { through, changed: Object.fromEntries(unseen) };
  });
}
