// Stands in for the download and the parser, so that gigabytes take seconds. A file is items of one size, and no bytes.
export const ITEM_BYTES = 1000;

export class RawFile {
  bytesRead = 0;
  fingerprint = {};
  size;

  constructor(_source, { size }) {
    this.size = size;
  }

  async continues() {
    return true;
  }
}

export async function* readChunks(_app, path, file, from, { chunkBytes }) {
  for (let offset = from.offset, isLast = false; !isLast; ) {
    const items = [];
    for (const end = Math.min(file.size, offset + chunkBytes); offset < end; offset += ITEM_BYTES) {
      items.push({ path, index: offset / ITEM_BYTES });
    }
    isLast = offset === file.size;
    file.bytesRead = offset;
    const checkpoint = { offset, replayFrom: offset };
    yield {
      format: 'json',
      items,
      rejects: [],
      schema: { tables: [] },
      routes: [],
      formerCopies: [],
      checkpoint,
      isLast,
    };
  }
}
