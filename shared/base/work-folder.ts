/** Each process keeps its temporary files in a folder of its own: `<machine>-<process id>-<UUID>`. */

import { randomUUID } from 'node:crypto';
import { mkdir, readdir, rm } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { systemCode } from './errors.js';
import { filesUnder, removeIfMadeBefore, UUID } from './temporary-files.js';

interface WorkFolder {
  readonly path: string;
  readonly machine: string;
  readonly pid: number;
}

const thisMachine = hostname().replace(/\W/g, '');
const folderName = new RegExp(`^(\\w*)-(\\d+)-(?:(${UUID})|[A-Za-z0-9]{6})$`);
/** All that format versions 1 and 2 kept in a work folder. */
const earlierFile =
  /^(?:[0-9a-f-]{8,}\.parquet$|queries-\d+\/|lake\/(?:cache|extracts|sifter|queries|(?:maintenance|upkeep|queries)-\d+)\/)/;

/** Makes a folder for this process, and removes those beside it whose process is known to have ended. */
export async function createWorkFolder(parent: string): Promise<string> {
  await mkdir(parent, { recursive: true });
  for (const { path, machine, pid } of await workFoldersIn(parent)) {
    if (machine === thisMachine && !isRunning(pid)) await removeWorkFolder(path);
  }
  const folder = join(parent, `${thisMachine}-${process.pid}-${randomUUID()}`);
  await mkdir(folder, { mode: 0o700 });
  return folder;
}

export async function removeWorkFolder(folder: string): Promise<void> {
  await rm(folder, { recursive: true, force: true, maxRetries: 3 });
}

/**
 * Removes the files that any process made before `time`. Nothing tells whether the process of another machine or
 * container is alive, so the folders stay: one that is alive loses only the piece of work that used such a file.
 */
export async function removeWorkFiles(parent: string, time: number): Promise<void> {
  for (const { path } of await workFoldersIn(parent)) {
    for (const file of await filesUnder(path)) await removeIfMadeBefore(join(path, file), time);
  }
}

async function workFoldersIn(parent: string): Promise<WorkFolder[]> {
  const folders: WorkFolder[] = [];
  for (const entry of await readdir(parent, { withFileTypes: true })) {
    const match = folderName.exec(entry.name);
    if (!match || !entry.isDirectory()) continue;
    const [, machine = '', pid, uuid] = match;
    const path = join(parent, entry.name);
    // Earlier releases had six random characters for the UUID. So has `acme-2025-report`, so the files decide.
    const isOurs = uuid !== undefined || (await filesUnder(path)).every((file) => earlierFile.test(file));
    if (isOurs) folders.push({ path, machine, pid: Number(pid) });
  }
  return folders;
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return systemCode(error) !== 'ESRCH';
  }
}
