import pMap from 'p-map';

/** Maps a few inputs at a time. It throws only after all running calls have ended, so the caller can clean up. */
export async function settleAll<T, R>(
  inputs: Iterable<T>,
  concurrency: number,
  map: (input: T) => Promise<R>,
): Promise<R[]> {
  const failures: unknown[] = [];
  const attempt = async (input: T): Promise<R | undefined> => {
    try {
      return failures.length > 0 ? undefined : await map(input);
    } catch (error) {
      failures.push(error);
      return undefined;
    }
  };
  const results = await pMap(inputs, attempt, { concurrency });
  if (failures.length > 0) throw failures[0];
  return results as R[];
}

/** As `Promise.all`, but it throws only after all have ended. */
export async function finishAll<T>(promises: readonly Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(promises);
  return Promise.all(promises);
}
