/** Reads the values that have no column: from `extra`, where they lie under their dotted path, and from nested JSON. */
import { jsonPointer, quoteText } from '../duckdb/sql-text.js';

/** Stands in a path for each element of an array. */
export const ELEMENTS = Symbol('elements');

export type Path = readonly (string | typeof ELEMENTS)[];

/** A value of the SQL type `type`, within one list for each `ELEMENTS` of the path. */
export function readExtra(extra: string, path: Path, type: string): string {
  const cut = path.indexOf(ELEMENTS);
  if (cut < 0) return readJson(extra, [path.join('.')], type);
  // `extra` holds an array of several elements whole, and the one element of an array without an index.
  const [keys, rest] = [path.slice(0, cut), path.slice(cut + 1)];
  const several = readJson(extra, [keys.join('.'), ELEMENTS, ...rest], type);
  const one = readExtra(extra, [...keys, ...rest], type);
  return `coalesce(${several}, list_transform(list_filter([${one}], lambda one: one IS NOT NULL), lambda one: [one])[1])`;
}

export function readJson(json: string, path: Path, type: string): string {
  const cut = path.indexOf(ELEMENTS);
  if (cut < 0) return `TRY_CAST(json_extract_string(${json}, ${pointer(path)}) AS ${type})`;
  const array = `json_extract(${json}, ${pointer(path.slice(0, cut))})`;
  const element = `element${path.length}`;
  const value = readJson(element, path.slice(cut + 1), type);
  return `CASE WHEN json_type(${array}) = 'ARRAY' THEN list_transform(json_extract(${array}, '$[*]'), lambda ${element}: ${value}) END`;
}

function pointer(keys: Path): string {
  return quoteText(jsonPointer(keys.map(String)) || '$');
}
