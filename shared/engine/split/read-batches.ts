import pLimit from 'p-limit';
import { finishAll, settleAll } from '../../base/settle-all.js';
import type { Statement } from '../../duckdb/statement.js';
import { BATCH_PARAMETER, type Stage } from '../../split/plan.js';
import type { Pins } from '../../store/cache/disk-cache.js';
import type { Views } from '../needs.js';
import { selectOver } from '../views.js';
import { areEnough, type Batch } from './batches.js';
import type { SplitContext } from './context.js';
import { keepRows, keptIn, pinRows, type TypedColumns } from './kept-rows.js';
import type { Partials } from './partials.js';

export interface StageWork {
  readonly stage: Stage;
  readonly params: Statement['params'];
  readonly batches: readonly Batch[];
  /** The results of the stage's inputs, and a digest of each. */
  readonly inputs: Views;
  readonly inputDigests: readonly string[];
}

interface Target {
  readonly columns: TypedColumns;
  /** The cache key of each batch whose partial rows may be kept. */
  readonly keys: ReadonlyMap<Batch, string>;
  readonly partials: Partials;
}

/** Adds each batch's partial rows, in the order of the batches. Only those that the cache lacks are computed. */
export async function readBatches(
  context: SplitContext,
  work: StageWork,
  { columns, keys, partials }: Target,
  onRead: (batch: Batch) => void,
): Promise<void> {
  const { stage, params } = work;
  const noRows = viewsWithoutRows(work);
  const rowsRead = new Map<Batch, number>();
  const inTurn = pLimit(1);
  const read = async (batch: Batch, batchPins: Pins): Promise<void> => {
    const entry = pinRows(context.pins, keys.get(batch));
    const fetching = keptIn(entry) ? Promise.resolve(noRows) : fetchBatch(context, batch, batchPins);
    const computing = inTurn(async () => {
      const views = await fetching;
      if (!keptIn(entry)) await context.session.setViews(new Map([...noRows, ...views]));
      const statement = { text: stage.partial, params: { ...params, [BATCH_PARAMETER]: batch.number } };
      const file = await keepRows(context, statement, { entry, columns });
      rowsRead.set(batch, file.rows);
      await partials.add(file);
    });
    await finishAll<unknown>([fetching, computing]);
  };
  // The next batch is fetched while DuckDB works, unless it may turn out to be needless.
  await settleAll(work.batches, stage.enough ? 1 : 2, async (batch) => {
    context.signal.throwIfAborted();
    if (areEnough(stage, rowsRead, batch)) return;
    await context.cache.withOverdraft((batchPins) => read(batch, batchPins));
    onRead(batch);
  });
}

/** The inputs, and each table that the stage reads as an empty one. */
export function viewsWithoutRows({ stage: { reads }, inputs }: StageWork): Views {
  const tables = reads.map(({ table }): [string, string] => {
    return [table, selectOver([], { table, needs: reads.filter((need) => need.table === table) })];
  });
  return new Map([...inputs, ...tables]);
}

/** Copies that are new to the cache leave it again at once, or years of them would push out the partial rows. */
function fetchBatch({ views, signal }: SplitContext, batch: Batch, pins: Pins): Promise<Views> {
  const passing: Pins = {
    ...pins,
    pin(key) {
      const entry = pins.pin(key);
      if (entry.bytes === 0) entry.isTemporary = true;
      return entry;
    },
  };
  return views.build([batch], { pins, signal }, passing);
}
