import type { ObjectStore } from '../../shared/ports/object-store.js';
import type { LakeContext } from '../../shared/store/lake/context.js';
import type { Lake } from '../../shared/store/lake/lake.js';

/** From now on, counts the bytes that a lake reads from its store. The function that is returned gives the count. */
export function countFetchedBytes(lake: Lake): () => number {
  const { objects } = lake.access as LakeContext;
  const read: ObjectStore['read'] = objects.read.bind(objects);
  let fetched = 0;
  objects.read = async (name, options) => {
    const bytes = await read(name, options);
    fetched += bytes?.length ?? 0;
    return bytes;
  };
  return () => fetched;
}
