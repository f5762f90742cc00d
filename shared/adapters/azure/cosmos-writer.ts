import type { Container, ErrorResponse, OperationResponse } from '@azure/cosmos';
import pMap from 'p-map';
import { byCount, groupBy, inBatches } from '../../base/batches.js';
import type { RefusedItem } from '../../ports/document-store.js';
import { type Patience, retrying } from './cosmos-calls.js';
import type { ItemDocument } from './cosmos-document.js';
import { type CosmosFailure, toFailure } from './cosmos-errors.js';

/** Cosmos DB's limits are 100 operations and 2 MB, of which some is left for what wraps the documents. */
const MAX_BATCH_SIZE = 100;
const MAX_BATCH_BYTES = 1_800_000;
const BATCHES_AT_ONCE = 16;
/** The status of an operation that was rolled back because another one failed. */
const FAILED_DEPENDENCY = 424;

/** Documents of one partition key, each with an id of its own. */
type Batch = readonly ItemDocument[];

/**
 * Creates the documents in transactional batches, which the gateway routes. The SDK's bulk calls do their own routing,
 * and a failed look-up or a split there can end or freeze the process.
 */
export async function writeDocuments(
  container: Container,
  documents: readonly ItemDocument[],
  patience: Patience,
): Promise<RefusedItem[]> {
  const { signal } = patience;
  const refusals = new Map<string, CosmosFailure>();
  // One repeat fails a batch whole, and repeats seldom come alone. So after the first, each batch asks what is stored.
  let hasMetRepeat = false;

  const write = async (batch: Batch): Promise<void> => {
    const missing = hasMetRepeat ? await retrying(patience, () => notStored(container, batch, signal)) : batch;
    const [first] = missing;
    if (!first) return;
    try {
      await retrying(patience, () => create(container, first, missing, signal));
    } catch (error) {
      const failure = toFailure(error);
      const { status } = failure;
      if (status !== 409 && status !== 400 && status !== 413) throw error;
      hasMetRepeat ||= status === 409;
      if (missing.length > 1) {
        // Halving finds the guilty document, and ends even when a look-up does not yet see a repeat.
        await write(missing.slice(0, missing.length >> 1));
        await write(missing.slice(missing.length >> 1));
      } else if (status !== 409) {
        refusals.set(first.pk + first.id, failure);
      }
    }
  };

  const batches = intoBatches(documents);
  await pMap(batches, write, { concurrency: BATCHES_AT_ONCE });
  if (refusals.size === batches.flat().length) failUnlessTooLarge([...refusals.values()]);
  return documents.flatMap(({ pk, id }, index) => {
    const refusal = refusals.get(pk + id);
    return refusal ? { index, reason: `Cosmos DB refused the item: ${refusal.message}` } : [];
  });
}

/**
 * When nothing of a write is taken, the fault is likelier the account's than the items', and rejects would stay out of
 * the lake too. Only a single document that is too large is sure to be at fault itself.
 */
function failUnlessTooLarge([first, ...others]: readonly CosmosFailure[]): void {
  if (!first || (first.status === 413 && others.length === 0)) return;
  throw new Error(`It refused every document of a write, with ${first.message}`);
}

/** Of several copies of a document, only the first is sent. */
function intoBatches(documents: readonly ItemDocument[]): Batch[] {
  const firstCopies = [...groupBy(documents, ({ pk, id }) => pk + id).values()].map(([first]) => first as ItemDocument);
  const byBytes = { most: MAX_BATCH_BYTES, weigh: (each: ItemDocument) => Buffer.byteLength(JSON.stringify(each)) };
  return [...groupBy(firstCopies, ({ pk }) => pk).values()].flatMap((ofKey) =>
    inBatches(ofKey, byCount(MAX_BATCH_SIZE), byBytes),
  );
}

/** One query of the index on `id`, which costs much less than a conflict for each document. */
async function notStored(container: Container, batch: Batch, abortSignal: AbortSignal): Promise<Batch> {
  if (batch.length === 1) return batch;
  const parameters = batch.map(({ id }, index) => ({ name: `@p${index}`, value: id }));
  const query = `SELECT VALUE c.id FROM c WHERE c.id IN (${parameters.map(({ name }) => name).join(', ')})`;
  const options = { partitionKey: batch[0]?.pk, maxItemCount: MAX_BATCH_SIZE, abortSignal };
  const stored = new Set((await container.items.query<string>({ query, parameters }, options).fetchAll()).resources);
  return batch.filter(({ id }) => !stored.has(id));
}

/** Creates all of the batch, or throws an error whose `code` is the status. */
async function create(
  container: Container,
  first: ItemDocument,
  batch: Batch,
  abortSignal: AbortSignal,
): Promise<unknown> {
  if (batch.length === 1) return container.items.create(first, { abortSignal });
  const operations = batch.map((resourceBody) => ({ operationType: 'Create' as const, resourceBody }));
  const { result } = await container.items
    .batch(operations, first.pk, { contentResponseOnWriteEnabled: false, abortSignal })
    .catch((error: ErrorResponse) => {
      // The SDK drops the status of a batch that was refused whole, and only its diagnostics still have it.
      const reply = error.diagnostics?.clientSideRequestStatistics.gatewayStatistics.at(-1);
      const { statusCode: code = 0, subStatusCode: substatus } = reply ?? {};
      throw Object.assign(error, code >= 400 && { code, substatus });
    });
  // A batch that was rolled back resolves too.
  const results: (OperationResponse & { retryAfterMilliseconds?: number })[] = result ?? [];
  if (batch.every((_, index) => results[index]?.statusCode === 201)) return;
  const cause = results.find(({ statusCode }) => statusCode >= 400 && statusCode !== FAILED_DEPENDENCY);
  const status = { code: cause?.statusCode, retryAfterInMs: cause?.retryAfterMilliseconds };
  throw Object.assign(new Error('A batch was rolled back'), status);
}
