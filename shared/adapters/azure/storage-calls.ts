import type { BlobClient, BlobDownloadResponseParsed } from '@azure/storage-blob';
import { BacksightError, StoreUnavailableError } from '../../base/errors.js';
import { MINUTE } from '../../base/units.js';

const DOWNLOAD_ATTEMPTS = 3;

export function statusOf(error: unknown): number | undefined {
  return error instanceof Error && 'statusCode' in error && typeof error.statusCode === 'number'
    ? error.statusCode
    : undefined;
}

/** A connection that goes silent would otherwise hold a worker until the host's timeout. */
export function withinTime(): { abortSignal: AbortSignal } {
  return { abortSignal: AbortSignal.timeout(2 * MINUTE) };
}

/**
 * The rows of a listing, which has none when its container or table is missing. Empty pages share one time limit,
 * so that a run of them ends, and the time that the reader takes over the rows does not count.
 */
export async function* listRows<Page extends { continuationToken?: string }, Row>(
  store: string,
  pagesFrom: (continuationToken: string | undefined, limit: { abortSignal: AbortSignal }) => AsyncIterator<Page>,
  rowsOf: (page: Page) => Row[],
): AsyncIterable<Row> {
  let continuationToken: string | undefined;
  let limit = withinTime();
  do {
    const page = await unlessMissing(store, pagesFrom(continuationToken, limit).next());
    if (!page || page.done) return;
    const rows = rowsOf(page.value);
    yield* rows;
    if (rows.length > 0) limit = withinTime();
    continuationToken = page.value.continuationToken;
  } while (continuationToken);
}

export function unavailable(store: string, error: unknown): BacksightError {
  return error instanceof BacksightError ? error : new StoreUnavailableError(store, error);
}

/** Undefined when the blob, entity or queue is missing, or its container or table is. */
export function unlessMissing<T>(store: string, call: Promise<T>): Promise<T | undefined> {
  return call.catch((error: unknown) => {
    if (statusOf(error) === 404) return undefined;
    throw unavailable(store, error);
  });
}

/** Runs a write, and when its container, table or queue is missing, creates that and writes again. */
export async function creatingIfMissing<T>(write: () => Promise<T>, create: () => Promise<unknown>): Promise<T> {
  try {
    return await write();
  } catch (error) {
    if (statusOf(error) !== 404) throw error;
    await create();
    return write();
  }
}

/** Listings give an ETag bare, and other calls in quotes. */
export function bareEtag(etag: string | undefined): string {
  return etag?.replaceAll('"', '') ?? '';
}

/**
 * Downloads a range. A broken body is asked for again from here, because the SDK's own retry demands the first
 * ETag, which an append blob changes as it grows.
 */
export async function downloadRange(
  blob: BlobClient,
  offset: number,
  length: number | undefined,
): Promise<{ bytes: Buffer; response: BlobDownloadResponseParsed }> {
  for (let attempt = 1; ; attempt++) {
    const { abortSignal } = withinTime();
    let response: BlobDownloadResponseParsed | undefined;
    try {
      response = await blob.download(offset, length, { maxRetryRequests: 0, abortSignal });
      const parts: Buffer[] = [];
      for await (const part of response.readableStreamBody ?? []) parts.push(part as Buffer);
      return { bytes: Buffer.concat(parts), response };
    } catch (error) {
      const mayWorkNextTime = response !== undefined || statusOf(error) === 412;
      if (!mayWorkNextTime || attempt === DOWNLOAD_ATTEMPTS) throw error;
    }
  }
}
