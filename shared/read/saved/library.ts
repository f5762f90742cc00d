/** The saved queries of both languages, by name. A change to a file shows at once on every instance. */
import { existsSync } from 'node:fs';
import pMap from 'p-map';
import { unknownName } from '../../base/suggest.js';
import {
  type BrokenQuery,
  brokenQuery,
  decode,
  type FileRef,
  firstOfEachName,
  foldersOf,
  type ListedFile,
  readBytes,
  unlessBroken,
  validName,
} from './folders.js';
import { kqlLibrary, type LibraryContext, listFiles } from './kql-functions.js';
import type { SavedKql } from './kql-library.js';
import { loadQuery, type SavedSql } from './saved-query.js';

export type SavedQuery = SavedSql | SavedKql;

export async function listQueries(context: LibraryContext): Promise<{ queries: SavedQuery[]; broken: BrokenQuery[] }> {
  const files = await listFiles(context);
  const sqlFiles = firstOfEachName(files).filter(({ language }) => language === 'sql');
  const sql = await pMap(sqlFiles, (file) => readSql(context, file), { concurrency: 8 });
  const all = [...sql, ...(await kqlLibrary(context, files).all()), ...hiddenFiles(files)]
    .filter((query) => query !== undefined)
    .sort((left, right) => (left.name < right.name ? -1 : 1));
  const broken = all.filter((query) => 'error' in query);
  const folder = context.settings.BACKSIGHT_QUERIES_FOLDER;
  if (folder && !existsSync(folder))
    broken.push({ name: 'BACKSIGHT_QUERIES_FOLDER', error: 'The folder does not exist.' });
  return { queries: all.filter((query) => 'language' in query), broken };
}

export async function requireQuery(context: LibraryContext, name: string): Promise<SavedQuery> {
  for (const folder of validName.test(name) ? foldersOf(context) : []) {
    const [sql, kqlBytes] = await Promise.all([
      readSql(context, { ...folder, name, language: 'sql' }),
      readBytes({ ...folder, name, language: 'kql' }),
    ]);
    const query = sql ?? (kqlBytes && (await kqlLibrary(context, await listFiles(context)).find(name)));
    if (!query) continue;
    if ('error' in query) throw brokenQuery(query);
    return query;
  }
  const known = (await listFiles(context)).map((file) => file.name).filter((other) => validName.test(other));
  throw unknownName('unknown_query', 'saved query', name, new Set(known), 404);
}

/** Undefined when the folder has no such file. */
function readSql(context: LibraryContext, file: FileRef): Promise<SavedSql | BrokenQuery | undefined> {
  const { name, origin } = file;
  return unlessBroken(name, async () => {
    const bytes = await readBytes(file);
    return bytes && { language: 'sql' as const, name, origin, ...(await loadQuery(context.engine, decode(bytes))) };
  });
}

/** A file in an earlier place replaces another on purpose. Two in one place are a mistake. */
function hiddenFiles(files: readonly ListedFile[]): BrokenQuery[] {
  return firstOfEachName(files)
    .filter((first) => files.some((file) => file !== first && file.name === first.name && file.store === first.store))
    .map(({ name }) => ({
      name: `${name}.kql`,
      error: `${name}.sql beside it has the same name. Rename one of them.`,
    }));
}
