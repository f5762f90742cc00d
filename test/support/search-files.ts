import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { constants, inflateRawSync } from 'node:zlib';
import { parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';

const GZIP_START = Buffer.from([0x1f, 0x8b, 0x08]);
const GZIP_HEADER_BYTES = 10;

/** The bytes of every file under a folder, hidden ones too, by relative path. Files may vanish meanwhile. */
export function readFiles(folder, files = new Map(), under = folder) {
  for (const entry of unlessGone(() => readdirSync(under, { withFileTypes: true })) ?? []) {
    const path = join(under, entry.name);
    if (entry.isDirectory()) readFiles(folder, files, path);
    const bytes = entry.isFile() && unlessGone(() => readFileSync(path));
    if (bytes) files.set(relative(folder, path).replaceAll('\\', '/'), bytes);
  }
  return files;
}

/**
 * The paths of those `files` that hold the text: in plain, gzipped as in the ledger, or in Parquet. An unfinished
 * Parquet file cannot be decoded, so it counts as holding the text.
 */
export async function filesHolding(files, text) {
  const paths = [];
  for (const [path, bytes] of files) {
    const isParquet = bytes.subarray(0, 4).toString() === 'PAR1';
    if (bytes.includes(text) || (isParquet ? await parquetHolds(bytes, text) : gzipHolds(bytes, text)))
      paths.push(path);
  }
  return paths;
}

async function parquetHolds(bytes, text) {
  const rows = await parquetReadObjects({ file: new Uint8Array(bytes).buffer, compressors }).catch(() => [text]);
  return JSON.stringify(rows, (_, value) => (typeof value === 'bigint' ? String(value) : value)).includes(text);
}

function gzipHolds(bytes, text) {
  for (let start = bytes.indexOf(GZIP_START); start >= 0; start = bytes.indexOf(GZIP_START, start + 1)) {
    try {
      const compressed = bytes.subarray(start + GZIP_HEADER_BYTES);
      if (inflateRawSync(compressed, { finishFlush: constants.Z_SYNC_FLUSH }).includes(text)) return true;
    } catch {
      // Those three bytes only looked like the start of a block.
    }
  }
  return false;
}

function unlessGone(read) {
  try {
    return read();
  } catch (error) {
    if (error.code !== 'ENOENT') throw error;
  }
}
