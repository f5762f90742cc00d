import type { Container } from '@azure/cosmos';
import pMap from 'p-map';
import type { ItemDocument } from './cosmos-document.js';

/** Cosmos DB's limit. Its other one, 2 MB, is seldom reached, and is left to the refusal. */
const MAX_BATCH_SIZE = 100;
const BATCHES_AT_ONCE = 4;

/**
 * The quick way to create new documents, and gives those for which it worked. A transactional batch costs the SDK a
 * fraction of a bulk call's time, but one repeat fails it whole, so no batch is begun after one has failed.
 */
export async function createInBatches(
  container: Container,
  documents: readonly ItemDocument[],
): Promise<Set<ItemDocument>> {
  const created = new Set<ItemDocument>();
  let hasFailed = false;
  const create = async (batch: Batch): Promise<void> => {
    if (hasFailed) return;
    if (await createAll(container, batch)) for (const document of batch) created.add(document);
    else hasFailed = true;
  };
  await pMap(intoBatches(documents), create, { concurrency: BATCHES_AT_ONCE });
  return created;
}

/** Documents of one partition key. */
type Batch = [ItemDocument, ...ItemDocument[]];

function intoBatches(documents: readonly ItemDocument[]): Batch[] {
  const batches: Batch[] = [];
  const latestByKey = new Map<string, Batch>();
  for (const document of documents) {
    const latest = latestByKey.get(document.pk);
    if (latest && latest.length < MAX_BATCH_SIZE) {
      latest.push(document);
    } else {
      const batch: Batch = [document];
      batches.push(batch);
      latestByKey.set(document.pk, batch);
    }
  }
  return batches;
}

/** A batch that was rolled back can resolve too, so only a 201 for every document counts. */
async function createAll(container: Container, batch: Batch): Promise<boolean> {
  const operations = batch.map((resourceBody) => ({ operationType: 'Create' as const, resourceBody }));
  const response = await container.items
    .batch(operations, batch[0].pk, { contentResponseOnWriteEnabled: false })
    .catch(() => undefined);
  return batch.every((_, index) => response?.result?.[index]?.statusCode === 201);
}
