import { quoteName } from '../duckdb/sql-text.js';
import { fold } from '../duckdb/syntax-tree.js';
import { finishType } from '../model/schema/print-tree.js';
import { isArrayType, isStructType, type ScalarType, type SparkType } from '../model/schema/spark-type.js';
import { type Table, type TableName, tables } from '../model/tables.js';
import type { SchemaCatalog } from '../store/schema-catalog.js';
import { ELEMENTS, type Path } from './classic-paths-json.js';
import { classicKeyOf, classicRoots } from './classic-paths-types.js';
import { ClassicValues } from './classic-paths-values.js';

/** A root of the classic export, rebuilt from a table's flat columns. */
export interface ClassicColumn {
  readonly name: string;
  readonly expression: string;
  /** The flat columns that it reads. */
  readonly columns: string[];
}

/** Names below a root, in lower case. An empty one asks for all that is there. */
type Wanted = readonly (readonly string[])[];

/**
 * The roots among `rootNames`. An array of structs becomes a struct of arrays, which is what Spark's
 * `request['url']` gives. `paths` are the statement's column references, such as `['r', 'context', 'location']`:
 * when they are given, only the branches that they name are built.
 */
export async function classicColumns(
  catalog: SchemaCatalog,
  tableName: TableName,
  rootNames: Iterable<string>,
  paths?: readonly (readonly string[])[],
): Promise<ClassicColumn[]> {
  const table = tables[tableName];
  const names = new Set([...rootNames].map(fold));
  const isAskedFor = (root: string): boolean =>
    names.has(fold(root)) &&
    // `traces` has a column and a root called `message`. It is the root only where a path goes on below it.
    (!isColumn(table, root) || (root === classicKeyOf(table) && below(paths ?? [], root).some(goesOn)));
  const mayHaveOtherRoots = tableName === 'otherEvents' && [...names].some((name) => !isColumn(table, name));
  if (!mayHaveOtherRoots && !['context', 'internal', classicKeyOf(table) ?? ''].some(isAskedFor)) return [];

  const roots = distinctFields(classicRoots(table, await catalog.read(tableName)));
  return roots.flatMap(([name, type]) => {
    if (!isAskedFor(name)) return [];
    const values = new ClassicValues(table);
    const expression = rebuild(values, [name], type, paths ? below(paths, name) : []);
    return { name, expression, columns: [...values.columns] };
  });
}

function rebuild(values: ClassicValues, path: Path, type: SparkType, wanted: Wanted): string {
  if (isArrayType(type)) return rebuild(values, [...path, ELEMENTS], type.element, wanted);
  if (!isStructType(type)) return values.at(path, sqlType(type));
  const fields = distinctFields(type.fields).sort(([left], [right]) => (left < right ? -1 : 1));
  const wantedIn = (name: string): Wanted => wanted.filter(([first]) => first === fold(name)).map((p) => p.slice(1));
  const named = fields.filter(([name]) => wantedIn(name).length > 0);
  // A name that is no field keeps all the fields, so that DuckDB's error can suggest one.
  const whole = named.length === 0 || named.flatMap(([name]) => wantedIn(name)).length < wanted.length;
  const members = (whole ? fields : named).map(
    ([name, field]) => `${quoteName(name)} := ${rebuild(values, [...path, name], field, whole ? [] : wantedIn(name))}`,
  );
  return `struct_pack(${members.join(', ')})`;
}

/** Those that Spark's final pass keeps and that DuckDB, which ignores case, can tell apart. */
function distinctFields(fields: ReadonlyMap<string, SparkType>): [string, SparkType][] {
  const byName = new Map<string, [string, SparkType]>();
  for (const [name, type] of fields) {
    const usable = canNameField(name) && finishType(type) !== undefined;
    if (usable && !byName.has(fold(name))) byName.set(fold(name), [name, type]);
  }
  return [...byName.values()];
}

/** DuckDB's SQL ends at a NUL, and its Node client loses a field called `__proto__`. */
function canNameField(name: string): boolean {
  return name !== '' && name !== '__proto__' && name.isWellFormed() && !name.includes('\0');
}

/** What follows a root in each path that has it, at the start or after qualifiers. */
function below(paths: Wanted, root: string): Wanted {
  return paths.flatMap((path) => {
    const names = path.map(fold);
    return names.flatMap((name, index) => (name === fold(root) ? [names.slice(index + 1)] : []));
  });
}

function goesOn(path: readonly string[]): boolean {
  return path.length > 0;
}

function isColumn(table: Table, name: string): boolean {
  return table.columns.some((column) => fold(column.name) === fold(name));
}

function sqlType(type: ScalarType): string {
  if (type === 'null' || type === 'string') return 'VARCHAR';
  return type === 'long' ? 'BIGINT' : type.toUpperCase();
}
