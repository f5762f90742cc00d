import { FolderSource } from './folder-source.js';
import { readRangeSync } from './read-range.js';

/**
 * For a thread that does nothing but parse. It reads small blocks by itself, so they are still in its core's cache
 * when it parses them. A server could not wait for a slow disk like that.
 */
export class BlockingFolderSource extends FolderSource {
  readonly blockBytes = 256 * 1024;
  protected override readonly readRange = readRangeSync;
}
