// Reads a file with 128 MB of filler between two parts, and prints what it held and how much memory that took.
import { detectFormat } from '../../../dist/shared/ingest/formats/detect.js';

const BLOCK_BYTES = 4 * 1024 * 1024;
const [filler, ...parts] = process.argv.slice(2);
const [before, after] = parts.map((part) => Buffer.from(part, 'base64'));
let mostBytesHeld = 0;

async function* blocks(from) {
  yield before.subarray(from);
  for (let block = 1; block <= 32; block++) {
    yield Buffer.alloc(BLOCK_BYTES, filler);
    if (block % 8 > 0) continue;
    // The second collection waits until the first has freed its buffers.
    globalThis.gc();
    globalThis.gc();
    const { heapUsed, external } = process.memoryUsage();
    mostBytesHeld = Math.max(mostBytesHeld, heapUsed + external);
  }
  yield after;
}

const { format, content } = await detectFormat({ head: before, isComplete: true, blocks });
const kinds = [];
for await (const entries of format.read(content, 0, {})) kinds.push(...Array.from(entries, ({ kind }) => kind));
console.log(JSON.stringify({ kinds, mostBytesHeld }));
