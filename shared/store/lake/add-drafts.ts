import { readFile } from 'node:fs/promises';
import { groupBy } from '../../base/batches.js';
import { describeError } from '../../base/errors.js';
import { settleAll } from '../../base/settle-all.js';
import type { LakeContext } from './context.js';
import { fingerprint, nextPartName, segmentName } from './layout.js';
import { sharesItems } from './new-items.js';
import type { PartDraft } from './part-drafts.js';

/**
 * Stores each draft as it is. It becomes a part if all its items are new, by the rule that compaction follows. Any
 * other draft becomes a segment, and compaction drops its repeats.
 */
export async function addDrafts(
  context: LakeContext,

  drafts: readonly PartDraft[],
): Promise<void> {
  const { objects, listing, records } = context;
  await settleAll(groupBy(drafts, ({ table, day }) => `${table} ${day}`).values(), 8, async (ofDay) => {
    for (const draft of ofDay) {
      if (await addAsPart(context, draft)) await records.record(draft, await listing.parts(draft));
      else await objects.create(segmentName(draft, await readFile(draft.file)), { file: draft.file });
    }
  });
  await settleAll(new Set(drafts.map(({ table }) => table)), 8, (table) => listing.announce(table));
}

async function addAsPart(context: LakeContext, draft: PartDraft): Promise<boolean> {
  const { objects, listing } = context;
  const listed = await listing.day(draft);
  // Segments came earlier, but readers would take a part's copy of an item for the first.
  if (listed.segments.length > 0) return false;
  if (listed.parts.length > 0) {
    const mayRepeat = await context
      .maintenanceDatabase()
      .withConnection((connection) => sharesItems(connection, context, draft.file, listed.parts))
      .catch((error: unknown) => {
        // Compaction meets the same fault, if it lasts, and reports it without holding up other days.
        context.log.warn('New items could not be compared with their day.', { ...draft, error: describeError(error) });
        return true;
      });
    const now = await listing.day(draft);
    if (mayRepeat || now.segments.length > 0 || fingerprint(now.parts) !== fingerprint(listed.parts)) return false;
  }
  return objects.create(nextPartName(listed), { file: draft.file });
}
