import { dirname } from 'node:path';
import { removeWorkFiles } from '../../../base/work-folder.js';
import { partitions } from '../../../store/partitions.js';
import type { JobContext } from '../../context.js';

/**
 * Erases what no listing shows: the ledger's replaced values, and every temporary file that was made before `time`.
 * Running processes have had time to finish with theirs, so nearly all that is left comes from crashes.
 */
export async function removeLeftovers(
  { ledger, objects, lake, workFolder }: Pick<JobContext, 'ledger' | 'objects' | 'lake' | 'workFolder'>,
  time: number,
): Promise<void> {
  for (const partition of [partitions.rejects, partitions.jobs('query')]) await ledger.scrub?.(partition);
  for (const container of ['lake', 'inbox', 'jobs']) await objects(container).removeDrafts?.(time);
  await removeWorkFiles(dirname(workFolder), time);
  // A process whose clock differs may have lost a file that its cache still counts on.
  await lake.clearCaches();
}
