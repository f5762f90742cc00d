import { closeSync, fstatSync, openSync, read, readSync, type Stats } from 'node:fs';
import { promisify } from 'node:util';

/** Most exported files, footers and saved queries are no longer. The thread pool would take several times as long. */
const SHORT_READ = 256 * 1024;

const readInPool = promisify(read);

/**
 * Reads `length` bytes, or as many as the file has. Undefined for a file that `accept` refuses. That sees the file
 * after it is opened, so it cannot be replaced between the check and the read.
 */
export async function readRange(
  path: string,
  { offset, length }: { offset: number; length: number },
  accept: (stats: Stats) => boolean,
): Promise<Buffer | undefined> {
  const file = openSync(path, 'r');
  try {
    const stats = fstatSync(file);
    if (!accept(stats)) return undefined;
    const buffer = Buffer.allocUnsafe(Math.max(0, Math.min(length, stats.size - offset)));
    let filled = 0;
    while (filled < buffer.length) {
      const rest = [file, buffer, filled, buffer.length - filled, offset + filled] as const;
      const bytesRead = buffer.length <= SHORT_READ ? readSync(...rest) : (await readInPool(...rest)).bytesRead;
      if (bytesRead === 0) break;
      filled += bytesRead;
    }
    return buffer.subarray(0, filled);
  } finally {
    closeSync(file);
  }
}
