import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { onTestFinished } from 'vitest';
import { FolderLedger } from '../../../shared/adapters/local/folder-ledger.js';
import { FolderObjectStore } from '../../../shared/adapters/local/folder-object-store.js';
import { silentLog } from '../../../shared/base/log.js';
import { Engine } from '../../../shared/engine/engine.js';
import { settingsSchema } from '../../../shared/settings/index.js';
import { Lake } from '../../../shared/store/lake/lake.js';
import { makeItem, tempFolder } from '../../support/embedded.js';

export const modes = ['in place', 'cached'];

/**
 * A lake over a folder, as one process would open it. A cached one is not told that its store is a folder.
 * `before(verb, name)` runs ahead of every call to the stores, and can delay or fail it.
 */
export function openLake({ mode = 'in place', root = tempFolder(), settings = {}, clock = Date.now, before } = {}) {
  const store = new FolderObjectStore(join(root, 'lake'));
  const folderLedger = new FolderLedger(join(root, 'ledger'));
  const watch =
    (target, verb, label = verb) =>
    async (...args) => {
      await before?.(label, args[0]);
      return target[verb](...args);
    };
  const objects = {
    folder: mode === 'in place' ? store.folder : undefined,
    ...Object.fromEntries(['create', 'put', 'fill', 'read', 'delete'].map((verb) => [verb, watch(store, verb)])),
    async *list(prefix) {
      await before?.('list', prefix);
      yield* store.list(prefix);
    },
  };
  const ledger = {
    ...Object.fromEntries(['get', 'put', 'delete'].map((verb) => [verb, watch(folderLedger, verb, `ledger ${verb}`)])),
    list: (partition) => folderLedger.list(partition),
  };
  const workFolder = tempFolder();
  const parsed = settingsSchema.parse(settings);
  const lake = new Lake({ objects, ledger, workFolder, settings: parsed, clock, log: silentLog });
  // The lake carries its engine, so that `select` takes a lake or an app alike.
  lake.engine = new Engine(lake, workFolder, parsed);
  onTestFinished(() => lake.engine.close().then(() => lake.close()));
  return { lake, root, store, workFolder, ledger: folderLedger };
}

/** Requests numbered from `first`. The same number always gives the same item. */
export function requests(first, count, day = '2026-03-01', fields = () => ({})) {
  return Array.from({ length: count }, (_, index) => {
    const number = first + index;
    const timestamp = `${day}T08:00:00.${String((number * 7919) % 1e6).padStart(6, '0')}Z`;
    return makeItem('requests', { itemId: `r${number}`, timestamp, duration: number, ...fields(number) });
  });
}

/** Text that does not compress. */
export function noise(seed, length) {
  return createHash('shake256', { outputLength: length / 2 })
    .update(String(seed))
    .digest('hex');
}

export async function select({ engine }, text, need = {}, options = {}) {
  return (await engine.read([{ table: 'requests', ...need }], (session) => session.query({ text }), options)).rows;
}

/** The numbers of the stored requests, in order, with any repeats. */
export async function numbers(lake) {
  const rows = await select(lake, 'select duration from requests order by 1', { columns: ['duration'] });
  return rows.map((row) => row.duration);
}

export const upTo = (count) => Array.from({ length: count }, (_, index) => index);

export async function statsOf(lake, table = 'requests') {
  return (await lake.tableStats()).find(({ name }) => name === table);
}

export async function namesIn(store, prefix = '') {
  const names = [];
  for await (const file of store.list(prefix)) names.push(file.name);
  return names;
}

/** A `before` hook that holds the first matching call until `resume`. */
export function pauseAt(wantedVerb) {
  let arrive = () => {};
  let resume = () => {};
  const reached = new Promise((resolve) => {
    arrive = resolve;
  });
  const resumed = new Promise((resolve) => {
    resume = resolve;
  });
  const before = async (verb) => {
    if (verb !== wantedVerb) return;
    arrive();
    await resumed;
  };
  return { before, reached, resume };
}

/** One column of a file, in its order, read without DuckDB. */
export async function columnOf(store, name, column) {
  const file = new Uint8Array(await store.read(name)).buffer;
  return (await parquetReadObjects({ file, compressors, columns: [column] })).map((row) => row[column]);
}

/** The numbers that an outside engine finds in `tables/`. */
export async function settledNumbers(store) {
  const found = [];
  for (const name of await namesIn(store, 'tables/requests/')) found.push(...(await columnOf(store, name, 'duration')));
  return found.sort((a, b) => a - b);
}
