import { hash128 } from '../../base/hash.js';
import { BATCH_PARAMETER } from '../../split/plan.js';
import { FileTooLargeError } from '../process/engine-process.js';
import { filesIn } from '../table-files.js';
import type { Batch } from './batches.js';
import type { SplitContext } from './context.js';
import { bytesOf, columnsOf, type KeptRows, keepRows, keptIn, pinRows, type TypedColumns } from './kept-rows.js';
import { partialKeys } from './partial-key.js';
import { Partials, TooManyKeysError } from './partials.js';
import { readBatches, type StageWork, viewsWithoutRows } from './read-batches.js';

export interface StageResult {
  readonly columns: TypedColumns;
  readonly files: readonly KeptRows[];
}

/** Past so many passes over the files, a query would not end within any job's time. */
const MOST_PASSES = 64;

/** Computes a stage's result, from the partial rows that the cache has kept and those that are new. */
export async function runStage(
  context: SplitContext,
  work: StageWork,
  onProgress: (filesDone: number) => void,
): Promise<StageResult> {
  const { session, pins } = context;
  const { stage, params, batches } = work;
  const keyOf = partialKeys(stage, params, work.inputDigests);
  const keys = new Map<Batch, string>(stage.isRepeatable ? batches.map((batch) => [batch, keyOf(batch)]) : []);
  const identity = JSON.stringify([stage.partial, stage.merge, stage.estimate, [...keys.values()]]);
  const resultEntry = pinRows(pins, keys.size > 0 ? `merged ${hash128(identity)}` : undefined);
  const known = keptIn(resultEntry);
  if (known) return { columns: known.columns, files: [known] };

  const statement = { text: stage.partial, params: { ...params, [BATCH_PARAMETER]: 0 } };
  await session.setViews(viewsWithoutRows(work));
  const columns = await columnsOf(session, statement);
  if (stage.kind === 'once') {
    return { columns, files: [await keepRows(context, statement, { entry: resultEntry, columns })] };
  }

  // When the keys are too many for memory, the files are read in several passes, each for a share of the keys.
  const files = batches.flatMap(filesIn).length;
  let passes = 1;
  let results: KeptRows[] = [];
  while (results.length < passes) {
    const partials = new Partials(context, work, columns, { index: results.length, count: passes });
    let filesRead = 0;
    try {
      await readBatches(context, work, { columns, keys, partials }, (batch) => {
        filesRead += filesIn(batch).length;
        onProgress(Math.floor((results.length * files + filesRead) / passes));
      });
    } catch (error) {
      if (!(error instanceof TooManyKeysError)) throw error;
      passes = Math.ceil((1.5 * passes * files) / (filesRead + 1));
      if (passes > MOST_PASSES) throw new FileTooLargeError();
      for (const { entry } of [...results, ...partials.files]) pins.unpin(entry);
      results = [];
      continue;
    }
    if (stage.merge === undefined) return { columns, files: partials.files };
    results.push(await partials.merge(stage.merge, passes === 1 ? resultEntry : pinRows(pins, undefined)));
    if (bytesOf(results) > context.mostBytes) throw new FileTooLargeError();
  }
  return { columns: (results[0] as KeptRows).columns, files: results };
}
