/** Saved `.kql` files as the functions of other queries. */
import { SECOND } from '../../base/units.js';
import type { ReadOptions } from '../../engine/needs.js';
import type { KqlRequest } from '../../kql/run-kql.js';
import type { ReadContext } from '../context.js';
import { filesIn, firstOfEachName, foldersOf, type ListedFile, type QueryFolder } from './folders.js';
import { KqlLibrary, type SavedKql } from './kql-library.js';

export type LibraryContext = Pick<ReadContext, 'objects' | 'connectors' | 'engine' | 'settings' | 'clock'>;

/** Every KQL request needs the names, and an editor sends one for each pause. Blob Storage bills each listing. */
const LISTING_MILLIS = 10 * SECOND;

interface Memory {
  container?: { readonly at: number; readonly files: readonly ListedFile[] };
  library?: { readonly versions: string; readonly value: KqlLibrary };
}

/** By the engine, of which each app has one. */
const memories = new WeakMap<object, Memory>();

/** The request with the saved functions that it calls. Calling a broken one is the error `broken_query`. */
export async function withFunctions(
  context: LibraryContext,
  request: KqlRequest,
  options?: ReadOptions,
): Promise<KqlRequest> {
  const library = kqlLibrary(context, await listFiles(context, LISTING_MILLIS));
  return { ...request, functions: await library.functionsFor(request, { options }) };
}

/** The saved queries that KQL can call. */
export async function listFunctions(
  context: LibraryContext,
  options?: ReadOptions,
): Promise<(SavedKql & { function: string })[]> {
  const all = await kqlLibrary(context, await listFiles(context, LISTING_MILLIS)).all(options);
  return all.flatMap((saved) => ('kql' in saved && saved.function ? [{ ...saved, function: saved.function }] : []));
}

/** Every query file, in the order of precedence. A container's listing may be up to `maxAgeMillis` old. */
export async function listFiles(context: LibraryContext, maxAgeMillis = 0): Promise<ListedFile[]> {
  const memory = memoryOf(context);
  const list = async (folder: QueryFolder): Promise<readonly ListedFile[]> => {
    if (folder.store.folder !== undefined) return filesIn(folder);
    const at = context.clock();
    const { container } = memory;
    if (container && Math.abs(at - container.at) < maxAgeMillis) return container.files;
    const files = await filesIn(folder);
    memory.container = { at, files };
    return files;
  };
  return (await Promise.all(foldersOf(context).map(list))).flat();
}

/** One file can call another, so a change to any of them starts a new library. */
export function kqlLibrary(context: LibraryContext, listed: readonly ListedFile[]): KqlLibrary {
  const files = firstOfEachName(listed).filter(({ language }) => language === 'kql');
  const versions = JSON.stringify(files.map(({ name, version }) => [name, version]));
  const memory = memoryOf(context);
  if (memory.library?.versions !== versions) memory.library = { versions, value: new KqlLibrary(context, files) };
  return memory.library.value;
}

function memoryOf({ engine }: LibraryContext): Memory {
  const memory = memories.get(engine) ?? {};
  memories.set(engine, memory);
  return memory;
}
