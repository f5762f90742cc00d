/** The nested type of each root of the classic export: what it is known to have, and what a table's records had. */

import { mergeTypes } from '../model/schema/merge-types.js';
import {
  isArrayType,
  isStructType,
  type ScalarType,
  type SparkType,
  type StructType,
} from '../model/schema/spark-type.js';
import type { TableSchema } from '../model/schema/table-schema.js';
import { classicCommonFields, classicMetricFields, classicTypes } from '../model/shapes/classic-fields.js';
import { compileFields, type Fields } from '../model/shapes/mapping.js';
import type { ColumnType, Table } from '../model/tables.js';

/** By dotted path, in which `[]` stands for the elements of an array. */
type PathTypes = Readonly<Record<string, ScalarType>>;

const sparkTypes: Partial<Record<ColumnType, ScalarType>> = { integer: 'long', number: 'double', boolean: 'boolean' };

const metricMembers = ['value', 'count', 'min', 'max', 'stdDev', 'sampledValue'];

/** Paths that have no column, but that notebooks name. */
const commonPaths: PathTypes = {
  ...all('string', 'internal.data.', ['documentVersion']),
  ...all('string', 'context.device.', ['id', 'browser', 'deviceName', 'locale', 'network', 'oemName']),
  ...all('string', 'context.location.', ['continent']),
  ...all('boolean', 'context.', ['data.isSynthetic', 'session.isFirst', 'user.isAuthenticated']),
  ...all('double', 'context.data.', ['samplingRate']),
  ...all('null', 'context.custom.', ['dimensions.[]', 'metrics.[]']),
};

const urlData = all('string', 'urlData.', ['base', 'host', 'hashTag', 'protocol']);

/** Paths within an element that have no column, or whose type is not their column's. */
const elementPaths: Readonly<Record<string, PathTypes>> = {
  request: { ...urlData, responseCode: 'long' },
  remoteDependency: urlData,
  view: urlData,
  clientPerformance: urlData,
  availability: { result: 'string', 'availabilityMetric.value': 'double' },
  message: { severityLevel: 'string' },
  basicException: {
    ...all('string', '', ['id', 'outerId', 'severityLevel']),
    ...all('string', 'parsedStack.[].', ['method', 'assembly', 'fileName']),
    ...all('long', 'parsedStack.[].', ['level', 'line']),
  },
};

/** The key under which the classic export has a table's own values. */
export function classicKeyOf(table: Table): string | undefined {
  return Object.keys(classicTypes).find((key) => classicTypes[key]?.table === table.name);
}

/** The roots with their types, before Spark's final pass. Of two names that differ only by case, the known one is first. */
export function classicRoots(table: Table, schema: TableSchema): StructType['fields'] {
  const custom = customTypes([...schema.keys.customDimensions], [...schema.keys.customMeasurements]);
  const known = mergeTypes(typeOfPaths({ ...commonPaths, ...pathsOf(table, classicCommonFields) }), custom);
  const roots = mergeTypes(known, ownRoot(table)) as StructType;
  // A classic record of an unknown kind has its own array, as the others do.
  const isRoot = ([name, type]: [string, SparkType]): boolean =>
    roots.fields.has(name) || (table.name === 'otherEvents' && schema.tree.fields.has('context') && isArrayType(type));
  return (overlay(roots, { fields: new Map([...schema.tree.fields].filter(isRoot)) }) as StructType).fields;
}

function ownRoot(table: Table): SparkType {
  const key = classicKeyOf(table);
  const { fields = {}, fallbacks = {} } = (key && classicTypes[key]) || {};
  const metrics = compileFields(table, classicMetricFields).map(({ keys }) => all('double', `${keys}.`, metricMembers));
  const paths = Object.assign(pathsOf(table, { ...fields, ...fallbacks }), ...metrics, key && elementPaths[key]);
  return key ? nest([key, '[]'], typeOfPaths(paths)) : 'null';
}

/** Items of every shape have custom values, so their keys are paths even where no classic record had them. */
function customTypes(dimensions: readonly string[], measurements: readonly string[]): SparkType {
  const metric = typeOfPaths(all('double', '', metricMembers));
  const pairs = (name: string, keys: readonly string[], type: SparkType): SparkType =>
    keys.length > 0
      ? nest(['context', 'custom', name, '[]'], { fields: new Map(keys.map((key) => [key, type])) })
      : 'null';
  return mergeTypes(pairs('dimensions', dimensions, 'string'), pairs('metrics', measurements, metric));
}

/** What was seen decides a value's type, as in Spark. But no odd record can take a known path away. */
function overlay(known: SparkType, seen: SparkType): SparkType {
  if (isArrayType(known) && isArrayType(seen)) return { element: overlay(known.element, seen.element) };
  if (isStructType(known) && isStructType(seen)) {
    const fields = new Map(known.fields);
    for (const [name, type] of seen.fields) fields.set(name, overlay(fields.get(name) ?? 'null', type));
    return { fields };
  }
  const bothScalar = typeof known === 'string' && typeof seen === 'string';
  return known === 'null' || (bothScalar && seen !== 'null') ? seen : known;
}

function pathsOf(table: Table, fields: Fields): PathTypes {
  const typeOf = (column: string): ScalarType =>
    sparkTypes[table.columnsByName.get(column)?.type ?? 'string'] ?? 'string';
  return Object.fromEntries(compileFields(table, fields).map(({ keys, column }) => [keys.join('.'), typeOf(column)]));
}

function typeOfPaths(paths: PathTypes): SparkType {
  return Object.entries(paths).reduce<SparkType>(
    (merged, [path, type]) => mergeTypes(merged, nest(path.split('.'), type)),
    'null',
  );
}

function nest(keys: readonly string[], type: SparkType): SparkType {
  return keys.reduceRight<SparkType>(
    (inner, key) => (key === '[]' ? { element: inner } : { fields: new Map([[key, inner]]) }),
    type,
  );
}

function all(type: ScalarType, prefix: string, names: readonly string[]): PathTypes {
  return Object.fromEntries(names.map((name) => [prefix + name, type]));
}
