import { readFileSync } from 'node:fs';
import { dayOf } from '../../../shared/model/item.js';
import { checkLedgerNames, serializeValue } from '../../../shared/ports/ledger.js';
import { FileChangedError } from '../../../shared/ports/source.js';

export const ROOT = 'exports/';
/** The document store refuses an item with this in its message, as Cosmos DB does one that is too large. */
export const REFUSED = 'refused';

/** All that outlives a worker. */
export function emptyState() {
  return {
    now: Date.parse('2026-03-02T09:00:00Z'),
    versions: 0,
    files: new Map(),
    entries: new Map(),
    objects: new Map(),
    documents: new Map(),
    messages: [],
  };
}

/** The ports over `state`. Each call goes through `call(label, isWrite, effect)`. */
export function memoryStores(state, call) {
  return {
    source: source(state, call),
    ledger: ledger(state, call),
    documents: documents(state, call),
    objects: () => objects(state, call),
    queue: (name) => queue(state, call, name),
  };
}

export function documentKey(item) {
  return `${item.itemType} ${dayOf(item)} ${item.itemId}`;
}

function source({ files }, call) {
  const describe = ({ bytes, ...file }) => ({ ...file, size: bytes.length });
  const under = (prefix) => [...files.keys()].filter((path) => path.startsWith(prefix)).sort();
  return {
    roots: async () => [ROOT],
    browse: (prefix) =>
      call(`browse ${prefix}`, false, () => {
        const children = [
          ...new Set(under(prefix).map((path) => prefix + /^[^/]*\/?/.exec(path.slice(prefix.length)))),
        ];
        return {
          folders: children.filter((path) => path.endsWith('/')),
          files: children.filter((path) => files.has(path)).map((path) => describe(files.get(path))),
        };
      }),
    list: (prefix, cursor = '') =>
      call(`list ${prefix}`, false, () => {
        const paths = under(prefix).filter((path) => path > cursor);
        return { files: paths.slice(0, 2).map((path) => describe(files.get(path))), next: paths[2] && paths[1] };
      }),
    stat: (path) => call(`stat ${path}`, false, () => files.get(path) && describe(files.get(path))),
    read: ({ path, generation }, offset, length) =>
      call(`read ${path}`, false, () => {
        if (files.get(path)?.generation !== generation) throw new FileChangedError();
        return files.get(path).bytes.subarray(offset, offset + length);
      }),
  };
}

function ledger(state, call) {
  const { entries } = state;
  const entryAt = (name) => {
    const stored = entries.get(name);
    return stored && { key: name.split('/')[1], value: JSON.parse(stored.json), version: stored.version };
  };
  return {
    get: (partition, key) => call(`get ${partition}/${key}`, false, () => entryAt(`${partition}/${key}`)),
    put(partition, key, value, expected) {
      checkLedgerNames(partition, key);
      const json = serializeValue(value);
      return call(`put ${partition}/${key}`, true, () => {
        if (entries.get(`${partition}/${key}`)?.version !== expected) return undefined;
        const version = String(++state.versions);
        entries.set(`${partition}/${key}`, { json, version });
        return version;
      });
    },
    delete: (partition, key) =>
      call(`remove ${partition}/${key}`, true, () => void entries.delete(`${partition}/${key}`)),
    async *list(partition, { after = '' } = {}) {
      const isWanted = (name) => name.startsWith(`${partition}/`) && name > `${partition}/${after}`;
      yield* await call(`entries ${partition}`, false, () => [...entries.keys()].filter(isWanted).sort().map(entryAt));
    },
  };
}

function documents(state, call) {
  const isRefused = (item) => item.message.includes(REFUSED);
  const store = (items) => {
    for (const item of items) {
      if (!isRefused(item) && !state.documents.has(documentKey(item))) state.documents.set(documentKey(item), item);
    }
  };
  return {
    /** In two steps, so that a fault can leave a part of the items stored. */
    async write(items) {
      await call('documents first', true, () => store(items.slice(0, items.length / 2)));
      await call('documents rest', true, () => store(items));
      return items.flatMap((item, index) => (isRefused(item) ? [{ index, reason: 'Too large.' }] : []));
    },
  };
}

function objects(state, call) {
  const stored = state.objects;
  const write = (verb, name, content, isAllowed) => {
    const bytes = content instanceof Uint8Array ? Buffer.from(content) : readFileSync(content.file);
    return call(`${verb} ${withoutRandomEnd(name)}`, true, () => {
      if (!isAllowed()) return false;
      const version = String(++state.versions);
      stored.set(name, { name, bytes, size: bytes.length, version, modifiedAt: state.now + state.versions / 1000 });
      return true;
    });
  };
  return {
    create: (name, content) => write('create', name, content, () => !stored.has(name)),
    put: (name, content) => write('replace', name, content, () => true),
    fill: (name, file) => write('fill', name, { file }, () => stored.has(name)),
    /** Not held: these come from DuckDB's side in no fixed order. */
    async read(name, { offset = 0, length = Number.POSITIVE_INFINITY, version = stored.get(name)?.version } = {}) {
      const object = stored.get(name);
      return object && object.version === version ? object.bytes.subarray(offset, offset + length) : undefined;
    },
    async *list(prefix) {
      const names = () => [...stored.keys()].filter((name) => name.startsWith(prefix)).sort();
      yield* await call(`objects ${prefix}`, false, () => names().map((name) => stored.get(name)));
    },
    delete: (name) => call(`delete ${withoutRandomEnd(name)}`, true, () => void stored.delete(name)),
  };
}

/** A bundle's name ends at random, which must not decide the order of calls. */
function withoutRandomEnd(name) {
  return name.replace(/_[0-9a-f]{8}\.parquet$/, '');
}

function queue(state, call, name) {
  return {
    send: (body, { delaySeconds = 0 } = {}) =>
      call('send', true, () => {
        state.messages.push({ name, body, visibleAt: state.now + delaySeconds * 1000, deliveries: 0 });
      }),
    length: async () => state.messages.filter((message) => message.name === name).length,
  };
}
