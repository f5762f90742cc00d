import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';

export const NOW = Date.parse('2026-03-03T12:00:00Z');

/** The folder of what a released version wrote: its exports, and each side's store and answers. */
export function fixtureOf(version) {
  return fileURLToPath(new URL(`../fixtures/version-${version}`, import.meta.url));
}

/** The paths of the files under a folder of a fixture, relative to it. */
export function namesUnder(fixture, folder) {
  const root = join(fixture, folder);
  return readdirSync(root, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(root, join(entry.parentPath, entry.name)).replaceAll('\\', '/'))
    .sort();
}

/**
 * Adds a fixture's exports to a source, under `exports/`. A checkout gives files new times and inodes, so these have
 * made-up ones, and a later build meets the very files that the ledger describes.
 */
export function fixtureSource(fixture, source, isShown = (_name) => true) {
  const ROOT = 'exports/';
  const bytesOf = (path) => readFileSync(join(fixture, path));
  const describe = (path) => ({ path, size: bytesOf(path).length, modifiedAt: 0, version: '1', generation: '1' });
  const under = (prefix) =>
    namesUnder(fixture, ROOT)
      .filter((name) => isShown(name) && (ROOT + name).startsWith(prefix))
      .map((name) => describe(ROOT + name));
  const isOurs = (path) => path.startsWith(ROOT);
  return {
    roots: async () => [ROOT, ...(await source.roots())],
    browse: async (prefix) => (isOurs(prefix) ? { folders: [], files: under(prefix) } : source.browse(prefix)),
    list: async (prefix, cursor) => (isOurs(prefix) ? { files: under(prefix) } : source.list(prefix, cursor)),
    stat: async (path) => (isOurs(path) ? describe(path) : source.stat(path)),
    read: async (file, offset, length) =>
      isOurs(file.path) ? bytesOf(file.path).subarray(offset, offset + length) : source.read(file, offset, length),
  };
}

/** What the API answers to questions that cover everything stored, by path. */
export async function answersOf(api, jobId) {
  const get = async (path) => {
    const response = await api.request(`/api${path}`);
    const text = await response.text();
    if (!response.ok) throw new Error(`${path}: ${text}`);
    if (!response.headers.get('content-type').startsWith('application/json')) return text;
    const { stats, ...answer } = JSON.parse(text);
    return answer;
  };
  const stored = (await get('/schema')).tables.filter(({ rows }) => rows > 0).map(({ name }) => name);
  const firstPage = '/query/requests?limit=3&select=name';
  const paths = [
    '/schema',
    ...stored.flatMap((table) => [`/schema/${table}`, `/query/${table}?format=ndjson`]),
    ...stored.map((table) => `/query/${table}?format=ndjson&engine=lake`),
    '/schema/requests?format=tree',
    firstPage,
    `${firstPage}&cursor=${(await get(firstPage)).next}`,
    '/summary/requests?by=name&metrics=count,rows,p95:duration&order=name',
    `/sql?q=${encodeURIComponent('select context.location.city, count(*) from requests group by all order by all')}`,
    '/status/files',
    '/status/rejects',
    '/manage/tombstones',
    '/manage/jobs',
    '/jobs',
    `/jobs/${jobId}/result`,
  ];
  const answers = {};
  for (const path of paths) answers[path] = await get(path);
  return answers;
}
