import { open, readFile } from 'node:fs/promises';
import { isMissing } from './durable-files.js';

/**
 * Copies a file into an empty one, in place. A draft and a rename would bring back a file that was deleted meanwhile,
 * whereas these bytes then go nowhere. False when the empty file was deleted before the copy ended.
 */
export async function fillFile(path: string, source: string): Promise<boolean> {
  const content = await readFile(source);
  const file = await open(path, 'r+').catch((error: unknown) => {
    if (!isMissing(error)) throw error;
  });
  if (!file) return false;
  try {
    // The last byte waits for the others to reach the disk, so that a file of the full size is whole after a power cut.
    for (const piece of [content.subarray(0, -1), content.subarray(-1)]) {
      await file.writeFile(piece);
      await file.datasync();
    }
    return (await file.stat()).nlink > 0;
  } finally {
    await file.close();
  }
}
