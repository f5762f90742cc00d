import { readdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { systemCode } from './errors.js';

/** A temporary file or folder has a UUID in its name, which tells it from anybody else's. For use in patterns. */
export const UUID = '[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}';

/** The paths of the files under a folder, relative to it and with `/`. Another process may be deleting them. */
export async function filesUnder(folder: string): Promise<string[]> {
  const paths: string[] = [];
  for (const entry of (await unlessGone(readdir(folder, { withFileTypes: true }))) ?? []) {
    if (!entry.isDirectory()) paths.push(entry.name);
    else for (const path of await filesUnder(join(folder, entry.name))) paths.push(`${entry.name}/${path}`);
  }
  return paths;
}

/** `time` is by the machine's clock, not the app's. */
export async function removeIfMadeBefore(path: string, time: number): Promise<void> {
  const stats = await unlessGone(stat(path));
  // Not every file system records when a file was made.
  if (stats && (stats.birthtimeMs || stats.ctimeMs) < time) await rm(path, { force: true, maxRetries: 3 });
}

function unlessGone<T>(reading: Promise<T>): Promise<T | undefined> {
  return reading.catch((error: unknown) => {
    if (systemCode(error) !== 'ENOENT') throw error;
    return undefined;
  });
}
