import { Worker } from 'node:worker_threads';
import pLimit from 'p-limit';
import type { EmbeddedOptions } from '../../shared/adapters/local/open.js';
import type { Report } from './file-report.js';
import type { LoadReader, ReadLoad } from './load-reader.js';
import type { FromWorker, ToWorker } from './worker.js';

/** A young generation that holds a whole chunk spares the collector from copying its items. The old one caps memory. */
const resourceLimits = { maxYoungGenerationSizeMb: 96, maxOldGenerationSizeMb: 1024 };

export function startWorkerReader(options: EmbeddedOptions, report: Report): LoadReader {
  const worker = new Worker(new URL('./worker.js', import.meta.url), { workerData: options, resourceLimits });
  let onDone = (_load: ReadLoad | undefined): void => {};
  worker.on('message', (message: FromWorker) => ('done' in message ? onDone(message.done) : report(message)));
  const failure = new Promise<never>((_, reject) => worker.once('error', reject));
  failure.catch(() => {});

  // The worker answers one question at a time, so `close` waits for a load that is still being read.
  const inTurn = pLimit(1);
  const ask = (message: ToWorker): Promise<ReadLoad | undefined> => {
    const done = new Promise<ReadLoad | undefined>((resolve) => {
      onDone = resolve;
    });
    worker.postMessage(message);
    return Promise.race([done, failure]);
  };
  return {
    read: (files) => inTurn(ask, files) as Promise<ReadLoad>,
    async close() {
      await inTurn(ask, 'close').catch(() => {});
      await worker.terminate();
    },
  };
}
