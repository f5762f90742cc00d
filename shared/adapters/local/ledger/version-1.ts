/** Version 1 kept each entry as a folder `<partition>/<key>` of numbered JSON files, of which the highest counts. */
import { readFileSync } from 'node:fs';
import { rm, rmdir } from 'node:fs/promises';
import { join } from 'node:path';
import { describeError } from '../../../base/errors.js';
import { tryParseJson } from '../../../base/json.js';
import { UUID } from '../../../base/temporary-files.js';
import { entriesOf, isMissing } from '../durable-files.js';
import type { PartitionFolder } from './partition-folder.js';
import { damagedLedger, type Row } from './run-file.js';

const wholeNames =
  'file-groups|rejects|sweeps|triggers|schema|lake-changes|lake-removals|tombstones|purges|retention|export-schedules';
const partitionName = new RegExp(`^(?:${wholeNames}|(?:files|lake-days|jobs|exports|queue)\\.[a-z0-9._-]+)$`);
const keyName = /^[a-z0-9][a-z0-9._-]*$/;
/** What a crash of version 1 could leave: an entry that was being deleted, and a value that was being written. */
const removedKeyName = new RegExp(`^\\.removed-${UUID}$`);
const draftName = new RegExp(`^\\d+-${UUID}\\.draft$`);
const valueStart = new RegExp(`^\\{"version":"\\d+-${UUID}",`);

/**
 * Turns each old partition into the first run of a new one, and only then removes its files. After a crash, or in a
 * process that does the same at the same time, a partition that has a run is known to be whole.
 */
export async function convertVersion1(root: string, partitionOf: (name: string) => PartitionFolder): Promise<void> {
  for (const name of foldersIn(root, partitionName)) {
    const partition = partitionOf(name);
    const stack = partition.read((now) => now);
    const isConverted = stack.top === 0 && (await partition.push(stack, 0, rowsIn(join(root, name))));
    // Whoever made the run may not have lived to flush its name.
    if (!isConverted) await partition.flush();
    await removeConverted(join(root, name), partition);
  }
}

/** The partitions that still have entries of version 1, which a process of that release wrote after their conversion. */
export function unconvertedPartitions(root: string): string[] {
  const hasEntries = (partition: string): boolean =>
    foldersIn(partition, keyName).some((key) => valuesIn(join(partition, key)).length > 0);
  return foldersIn(root, partitionName).filter((name) => hasEntries(join(root, name)));
}

function* rowsIn(partition: string): Iterable<Row> {
  for (const key of foldersIn(partition, keyName)) {
    const latest = valuesIn(join(partition, key)).at(-1);
    if (latest) yield [key, textOf(latest)];
  }
}

/** File by file, so that whatever else is in these folders stays. So does an entry that the new partition lacks. */
async function removeConverted(folder: string, partition: PartitionFolder): Promise<void> {
  for (const key of foldersIn(folder, keyName)) {
    const latest = valuesIn(join(folder, key)).at(-1);
    if (!latest || textOf(latest) === partition.read((stack) => stack.textOf(key)))
      await removeEntry(join(folder, key));
  }
  for (const name of foldersIn(folder, removedKeyName)) await removeEntry(join(folder, name));
  await removeIfEmpty(folder);
}

/** The latest value goes last, so that a crash cannot leave an older one in its place. */
async function removeEntry(folder: string): Promise<void> {
  const drafts = entriesOf(folder).filter(({ name }) => draftName.test(name));
  for (const { name } of drafts) await rm(join(folder, name), { force: true });
  for (const { path } of valuesIn(folder)) await rm(path, { force: true });
  await removeIfEmpty(folder);
}

function removeIfEmpty(folder: string): Promise<void> {
  return rmdir(folder).catch(() => {});
}

interface ValueFile {
  readonly path: string;
  readonly content: string;
}

/** An entry's values, oldest first. Other JSON is somebody else's, and a file that is no JSON is a damaged value. */
function valuesIn(folder: string): ValueFile[] {
  return entriesOf(folder)
    .filter((entry) => entry.isFile() && /^\d+\.json$/.test(entry.name))
    .sort((a, b) => Number.parseInt(a.name, 10) - Number.parseInt(b.name, 10))
    .flatMap(({ name }) => readUnlessGone(join(folder, name)) ?? [])
    .filter(({ content }) => valueStart.test(content) || tryParseJson(content) === undefined);
}

/** Another process may have converted the file meanwhile. */
function readUnlessGone(path: string): ValueFile | undefined {
  try {
    return { path, content: readFileSync(path, 'utf8') };
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

function textOf({ path, content }: ValueFile): string {
  try {
    const { version, value } = JSON.parse(content) as { version: string; value: unknown };
    return `${version} ${JSON.stringify(value)}`;
  } catch (error) {
    throw damagedLedger(path, describeError(error));
  }
}

function foldersIn(folder: string, pattern: RegExp): string[] {
  return entriesOf(folder)
    .filter((entry) => entry.isDirectory() && pattern.test(entry.name))
    .map((entry) => entry.name)
    .sort();
}
