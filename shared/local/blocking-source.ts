import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { FileChangedError, type SourceFile } from '../ports/source.js';
import { isMissing } from './durable-files.js';
import { checkUnchanged, FolderSource } from './folder-source.js';

/**
 * For a thread that does nothing but parse. It reads small blocks by itself, so they are still in its core's cache
 * when it parses them. A server could not wait for a slow disk like that.
 */
export class BlockingFolderSource extends FolderSource {
  readonly blockBytes = 256 * 1024;

  override async read(file: SourceFile, offset: number, length: number): Promise<Buffer> {
    let descriptor: number | undefined;
    try {
      descriptor = openSync(file.path, 'r');
      checkUnchanged(file, fstatSync(descriptor));
      const buffer = Buffer.allocUnsafe(length);
      let filled = 0;
      while (filled < length) {
        const bytesRead = readSync(descriptor, buffer, filled, length - filled, offset + filled);
        if (bytesRead === 0) break;
        filled += bytesRead;
      }
      return buffer.subarray(0, filled);
    } catch (error) {
      throw isMissing(error) ? new FileChangedError() : error;
    } finally {
      if (descriptor !== undefined) closeSync(descriptor);
    }
  }
}
