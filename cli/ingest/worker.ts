/** The entry of a worker thread. It opens the store as another process would. */
import { parentPort, workerData } from 'node:worker_threads';
import { type EmbeddedOptions, openEmbedded } from '../../shared/adapters/local/open.js';
import type { UnreadFile } from '../../shared/ingest/bulk/unread-files.js';
import type { FileReport } from './file-report.js';
import { type ReadLoad, readLoad } from './load-reader.js';

export type ToWorker = readonly UnreadFile[] | 'close';
export type FromWorker = FileReport | { readonly done: ReadLoad | undefined };

const app = await openEmbedded(workerData as EmbeddedOptions);
const tell = (message: FromWorker): void => parentPort?.postMessage(message);

parentPort?.on('message', async (message: ToWorker) => {
  if (message === 'close') await app.close();
  tell({ done: message === 'close' ? undefined : await readLoad(app, message, tell) });
});
