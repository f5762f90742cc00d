/** Gives a flat record's keys the names that Azure has for them, after a script, a serializer or a union changed them. */

import { LRUCache } from 'lru-cache';
import { isEmpty, type JsonObject, setKey } from '../../base/json.js';
import { tables } from '../tables.js';
import { flatColumnTypes, isWorkspaceTable } from './flat-fields.js';
import { timeKeys } from './record-time.js';

const portalNames = Object.values(tables).flatMap(({ columns }) => columns.map(({ name }) => name));
/** Log Analytics has other words for `itemType` and the custom values, so these are the portal's in Pascal case. */
const notInWorkspace = /^(?:[a-z]|ItemType$|Custom|Extra$)/;
const workspaceNames = ['TimeGenerated', 'Type', '_ResourceId', ...flatColumnTypes.keys()].filter(
  (name) => !notInWorkspace.test(name),
);
const portalSpellings = spellingsOf(portalNames);
const workspaceSpellings = spellingsOf(workspaceNames);
const exactNames = new Set([...portalNames, ...workspaceNames, ...timeKeys, 'resourceId']);

/** Where the tables of a union have one name with two types, Kusto adds the type: `DurationMs_real`. */
const typeSuffix = /[_ ](?:bool|datetime|decimal|dynamic|guid|int|long|real|string|timespan)$/i;

/** Every record of a file has much the same keys, and working out a loose name is slow. */
const looseKeys = new LRUCache<string, string>({
  max: 2000,
  memoMethod: (key) => looseName(key.replace(typeSuffix, '')),
});
const LONGEST_KEY = 60;

/** The right name for each of `names` that is spelled otherwise. Undefined when there is none, as in Azure's own files. */
export function renamesFor(record: JsonObject, names: readonly string[]): Map<string, string> | undefined {
  const odd = names.filter((name) => !exactNames.has(name) && name.length <= LONGEST_KEY);
  const isWorkspaceRecased = isRecasedWorkspaceRow(record, odd);
  const isWorkspace = isWorkspaceRecased || record.TimeGenerated !== undefined || isWorkspaceTable(record.Type);
  const [first, second] = isWorkspace ? [workspaceSpellings, portalSpellings] : [portalSpellings, workspaceSpellings];
  let renames: Map<string, string> | undefined;
  // In such a row `type` and `itemCount` only look like the portal's names, which mean something else.
  for (const name of isWorkspaceRecased ? names.filter((each) => each.length <= LONGEST_KEY) : odd) {
    const loose = looseKeys.memo(name);
    const right = first.get(loose) ?? second.get(loose);
    // A union can hold both `type` and `Type`.
    if (right === undefined || names.includes(right) || name === 'resourceId') continue;
    renames ??= new Map();
    renames.set(name, right);
  }
  return renames;
}

/** Of several keys for one name, the first that has a value takes it. */
export function renamed(record: JsonObject, renames: ReadonlyMap<string, string>): JsonObject {
  const result: JsonObject = {};
  for (const [key, value] of Object.entries(record)) {
    const right = renames.get(key) ?? key;
    setKey(result, Object.hasOwn(result, right) && !isEmpty(result[right]) ? key : right, value);
  }
  return result;
}

function isRecasedWorkspaceRow(record: JsonObject, oddNames: readonly string[]): boolean {
  if (record.Type !== undefined || record.itemType !== undefined) return false;
  return isWorkspaceTable(record.type) || oddNames.some((name) => looseKeys.memo(name) === 'timegenerated');
}

export function spellingsOf(names: Iterable<string>): Map<string, string> {
  return new Map([...names].map((name) => [looseName(name), name]));
}

/** Spreadsheets and scripts change the case, spaces and punctuation of a heading. */
export function looseName(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_.-]/g, '');
}
