/** The `.kql` files at one moment. Each is read and checked when it is first needed, and then remembered. */
import { lazy } from '../../base/lazy.js';
import { quote } from '../../base/suggest.js';
import type { ReadOptions } from '../../engine/needs.js';
import type { KqlCheck, KqlContext, KqlRequest } from '../../kql/run-kql.js';
import type { KqlFunction } from '../../kql/source.js';
import { findKqlTable } from '../../kql/tables.js';
import {
  type BrokenQuery,
  brokenQuery,
  decode,
  type ListedFile,
  type Origin,
  readBytes,
  unlessBroken,
} from './folders.js';
import { type KqlFile, parseKqlFile } from './kql-file.js';
import { fileFault } from './query-file.js';

/** The translator is loaded by the first KQL query, so that no other request waits for it. */
export const loadKql = lazy(() => import('../../kql/run-kql.js'));

/** Functions that share a helper each hold a copy of it, so their text can double at every level. */
const MOST_CALLED_CHARACTERS = 200_000;

export interface SavedKql extends KqlFile {
  readonly language: 'kql';
  readonly name: string;
  readonly origin: Origin;
  readonly kql: string;
  /** The name by which KQL calls it. */
  readonly function: string | null;
  /** The saved functions that it calls. */
  readonly calls: readonly KqlFunction[];
}

/** One request's way through the library. `callers` are the files that wait for the one in hand. */
interface Visit {
  readonly options?: ReadOptions | undefined;
  readonly callers?: readonly string[];
}

export class KqlLibrary {
  readonly #context: KqlContext;
  readonly #files: readonly ListedFile[];
  readonly #byFunction = new Map<string, ListedFile>();
  readonly #loaded = new Map<string, SavedKql | BrokenQuery>();
  /** How often an analysis has run out of time, which a busy machine can cause. */
  #timeouts = 0;

  constructor(context: KqlContext, files: readonly ListedFile[]) {
    this.#context = context;
    this.#files = files;
    for (const file of files) {
      const name = file.name.replaceAll('-', '_');
      const isCallable = /^[A-Za-z]\w*$/.test(name) && !findKqlTable(name);
      if (isCallable && (name === file.name || !this.#byFunction.has(name))) this.#byFunction.set(name, file);
    }
  }

  async all(options?: ReadOptions): Promise<(SavedKql | BrokenQuery)[]> {
    const all = [];
    for (const file of this.#files) all.push(await this.#load(file, { options }));
    return all;
  }

  async find(name: string, options?: ReadOptions): Promise<SavedKql | BrokenQuery | undefined> {
    const file = this.#files.find((each) => each.name === name);
    return file && this.#load(file, { options });
  }

  /**
   * The functions that a query calls. The binder says which names it cannot resolve, and only those are looked up. So a
   * file that is named like a column or a built-in function changes no query, and a broken file stops only its callers.
   */
  async functionsFor(request: KqlRequest, visit: Visit = {}): Promise<KqlFunction[]> {
    const mentioned = new Set(request.text.match(/\w+/g)?.filter((word) => this.#byFunction.has(word)));
    const functions: KqlFunction[] = [];
    // A fuzzy union passes over a name that it does not know, which may be that of a saved function.
    const text = request.text.replace(/\bisfuzzy\s*=\s*true\b/gi, (option) => option.replace(/./g, ' '));
    while (mentioned.size > 0) {
      const { diagnostics } = await this.#check({ ...request, text, functions }, visit);
      const calls = diagnostics.flatMap((diagnostic) => {
        const name = diagnostic.unknownName ?? '';
        const file = this.#byFunction.get(name);
        if (!file || !mentioned.has(name)) return [];
        mentioned.delete(name);
        return [{ name, file, diagnostic }];
      });
      if (calls.length === 0) break;
      for (const { name, file, diagnostic } of calls) {
        const saved = await this.#load(file, visit);
        const { code: _code, message: _message, suggestion: _suggestion, unknownName: _name, ...place } = diagnostic;
        if ('error' in saved) throw brokenQuery(saved, place);
        functions.push({ name, parameters: saved.signature, body: closedBody(saved) });
      }
    }
    return functions;
  }

  async #load(file: ListedFile, { options, callers = [] }: Visit): Promise<SavedKql | BrokenQuery> {
    const { name } = file;
    if (callers.includes(name)) {
      const circle = [...callers.slice(callers.indexOf(name)), name].map(quote).join(' calls ');
      throw fileFault(`KQL allows no recursion, but ${circle}.`);
    }
    const known = this.#loaded.get(name);
    if (known) return known;
    const timeoutsBefore = this.#timeouts;
    const loaded = await unlessBroken(name, () => this.#read(file, { options, callers: [...callers, name] }));
    if (this.#timeouts === timeoutsBefore) this.#loaded.set(name, loaded);
    return loaded;
  }

  async #read(file: ListedFile, visit: Visit): Promise<SavedKql> {
    const bytes = await readBytes(file);
    if (!bytes) throw fileFault('The file has been removed.');
    const kql = decode(bytes);
    const calls = await this.functionsFor({ text: kql }, visit);
    if (calls.reduce((length, { body }) => length + body.length, 0) > MOST_CALLED_CHARACTERS) {
      throw fileFault(`The functions that it calls are longer than ${MOST_CALLED_CHARACTERS} characters together.`);
    }
    const { diagnostics, parameters } = await this.#check({ text: kql, functions: calls }, visit);
    if (diagnostics[0]) throw fileFault(diagnostics[0].message);
    const { name, origin } = file;
    const [calledAs = null] = [...this.#byFunction].find(([, each]) => each === file) ?? [];
    return { language: 'kql', name, origin, kql, function: calledAs, calls, ...parseKqlFile(kql, parameters) };
  }

  async #check(request: KqlRequest, { options }: Visit): Promise<KqlCheck> {
    const checked = await (await loadKql()).checkKql(this.#context, request, options);
    if (checked.diagnostics.some(({ isTemporary }) => isTemporary)) this.#timeouts++;
    return checked;
  }
}

/** A body that defines what it calls, so that it means the same whatever names its caller uses. */
function closedBody({ calls, body }: SavedKql): string {
  return calls.map((each) => `let ${each.name} = (${each.parameters}) {\n${each.body}\n};\n`).join('') + body;
}
