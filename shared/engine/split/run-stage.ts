import pLimit from 'p-limit';
import { hash128 } from '../../base/hash.js';
import { finishAll, settleAll } from '../../base/settle-all.js';
import type { Statement } from '../../duckdb/statement.js';
import { BATCH_PARAMETER, type Stage } from '../../split/plan.js';
import type { Pins } from '../../store/cache/disk-cache.js';
import type { Views } from '../needs.js';
import { selectOver } from '../views.js';
import { areEnough, type Batch } from './batches.js';
import type { SplitContext } from './context.js';
import { columnsOf, type KeptRows, keepRows, keptIn, pinRows, type TypedColumns } from './kept-rows.js';
import { partialKeys } from './partial-key.js';
import { Partials } from './partials.js';

export interface StageWork {
  readonly stage: Stage;
  readonly params: Statement['params'];
  readonly batches: readonly Batch[];
  /** The results of the stage's inputs. */
  readonly inputs: Views;
  readonly inputDigests: readonly string[];
  /** Hears of each batch that has been read, or found needless. */
  readonly onBatch: (batch: Batch) => void;
}

export interface StageResult {
  readonly columns: TypedColumns;
  readonly files: readonly KeptRows[];
}

/** Computes a stage's result, from the partial rows that the cache has kept and those that are new. */
export async function runStage(context: SplitContext, work: StageWork): Promise<StageResult> {
  const { session, pins } = context;
  const { stage, params, batches } = work;
  const keyOf = partialKeys(stage, params, work.inputDigests);
  const keys = stage.isRepeatable ? new Map(batches.map((batch) => [batch, keyOf(batch)])) : undefined;
  const resultKey =
    keys && `merged ${hash128(JSON.stringify([stage.partial, stage.merge, stage.estimate, [...keys.values()]]))}`;
  const resultEntry = pinRows(pins, resultKey);
  const known = keptIn(resultEntry);
  if (known) {
    batches.forEach(work.onBatch);
    return { columns: known.columns, files: [known] };
  }

  const noRows = viewsWithoutRows(work);
  const statement = { text: stage.partial, params: { ...params, [BATCH_PARAMETER]: 0 } };
  await session.setViews(noRows);
  const columns = await columnsOf(session, statement);
  if (stage.kind === 'once') {
    return { columns, files: [await keepRows(context, statement, { entry: pinRows(pins, undefined), columns })] };
  }

  const partials = new Partials(context, stage, params, columns);
  const rowsRead = new Map<Batch, number>();
  const inTurn = pLimit(1);
  const read = async (batch: Batch, batchPins: Pins): Promise<void> => {
    const entry = pinRows(pins, keys?.get(batch));
    const fetching = keptIn(entry) ? Promise.resolve(noRows) : fetchBatch(context, batch, batchPins);
    const computing = inTurn(async () => {
      const views = await fetching;
      if (!keptIn(entry)) await session.setViews(new Map([...noRows, ...views]));
      const own = { ...statement, params: { ...params, [BATCH_PARAMETER]: batch.number } };
      const file = await keepRows(context, own, { entry, columns });
      rowsRead.set(batch, file.rows);
      await partials.add(file);
    });
    await finishAll<unknown>([fetching, computing]);
  };
  // The next batch is fetched while DuckDB works, unless it may turn out to be needless.
  await settleAll(batches, stage.enough ? 1 : 2, async (batch) => {
    context.signal.throwIfAborted();
    if (!areEnough(stage, rowsRead, batch)) await context.cache.withOverdraft((batchPins) => read(batch, batchPins));
    work.onBatch(batch);
  });
  if (stage.merge === undefined) return { columns, files: partials.files };
  const result = await partials.merge(stage.merge, resultEntry);
  return { columns: result.columns, files: [result] };
}

/** The inputs, and each table that the stage reads as an empty one. */
function viewsWithoutRows({ stage: { reads }, inputs }: StageWork): Views {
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
