import { isJsonObject, type Json, type JsonObject, valueAt } from '../../base/json.js';
import { conversions, toInteger, toNumber, withDashes } from '../conversions.js';
import { type CustomColumn, ItemBuilder } from '../item-builder.js';
import { type Table, tables } from '../tables.js';
import { classicCommonFields, classicCustomMetricFields, classicMetricFields, classicTypes } from './classic-fields.js';
import { applyMapping, compileFields, compileMapping, type Field, type Handler, type Mapping } from './mapping.js';
import type { FlattenContext, Shape } from './shape.js';

/** The classic Continuous Export: one key for the item's type, beside `context` and `internal`. */
export const classicShape: Shape = {
  matches: (record) => isJsonObject(record.context) && isJsonObject(record.context.data),
  timeOf: (record) => valueAt(record, 'context', 'data', 'eventTime'),
  exportOf: () => 'classic',
  flatten,
  opening: new RegExp(`(?:${Object.keys(classicTypes).join('|')})" ?: ?\\[`),
  signature: /"eventTime"\s*:\s*"|"internal"\s*:\s*\{/,
};

/** No classic record names its app; the folder `<app>_<key without dashes>` does. */
export function classicAppOf(path: string): FlattenContext['classicApp'] {
  const [, appName, key] = /(?:^|\/)([^/]+)_([0-9a-f]{32})\//i.exec(path) ?? [];
  return appName && key ? { appName: appName.toLowerCase(), iKey: withDashes(key.toLowerCase()) } : undefined;
}

const customHandlers: Record<string, Handler> = {
  'context.custom.dimensions': forEachPair('customDimensions', (key, value, builder) =>
    builder.addDimension(key, value),
  ),
  'context.custom.metrics': forEachPair('customMeasurements', takeMetric),
};

const compiledTypes = new Map(Object.keys(classicTypes).map((key) => [key, compileType(key)]));
const unknownType = compileMapping(tables.otherEvents, classicCommonFields, customHandlers);

function flatten(record: JsonObject, { classicApp: app }: FlattenContext): ItemBuilder {
  const keys = Object.keys(record);
  const typeKey = keys.find((key) => compiledTypes.has(key) && typeof record[key] === 'object' && record[key] !== null);
  const type = typeKey === undefined ? undefined : compiledTypes.get(typeKey);
  const builder = new ItemBuilder(type?.table ?? tables.otherEvents);
  applyMapping(type?.mapping ?? unknownType, record, builder);
  const unknownKey = type ? undefined : keys.find((key) => Array.isArray(record[key]));
  builder.fill('name', unknownKey);

  const data = valueAt(record, 'context', 'data') as JsonObject;
  const samplingRate = toNumber(data.samplingRate);
  if (samplingRate) builder.fill('itemCount', conversions.weight(Math.round(100 / samplingRate)));
  if (data.isSynthetic === true) builder.fill('operation_SyntheticSource', 'Synthetic');
  builder.fill('appName', app?.appName);
  builder.fill('iKey', app?.iKey);
  return builder;
}

function compileType(key: string): { table: Table; mapping: Mapping } {
  const { table: name, fields, fallbacks = {} } = classicTypes[key] as (typeof classicTypes)[string];
  const table = tables[name];
  const elementMapping = compileMapping(table, fields, {}, key);
  const fallbackFields = compileFields(table, fallbacks);
  const metricFields = compileFields(table, classicMetricFields);

  const takeArray: Handler = (value, builder, path) => {
    const elements = Array.isArray(value) ? value : [value];
    const element = name === 'exceptions' ? exceptionSummary(elements) : elements[0];
    if (name === 'exceptions') builder.fill('details', exceptionChain(elements, element));
    else for (let index = 1; index < elements.length; index++) builder.keep(`${path}.${index}`, elements[index]);
    if (!isJsonObject(element)) return builder.keep(path, element);

    applyMapping(elementMapping, element, builder);
    fillFrom(fallbackFields, element, builder, (found) => found);
    fillFrom(metricFields, element, builder, valueOfOneItem);
    for (const { keys, column } of metricFields) {
      if (builder.item[column] !== undefined) continue;
      builder.noteUnconverted(column, [path, ...keys, 'value'].join('.'), valueAt(element, ...keys, 'value'));
    }
    if (name === 'performanceCounters') takeCounter(element, builder);
  };
  return { table, mapping: compileMapping(table, classicCommonFields, { ...customHandlers, [key]: takeArray }) };
}

function fillFrom(
  fields: Field[],
  element: JsonObject,
  builder: ItemBuilder,
  read: (found: Json) => Json | undefined,
): void {
  for (const { keys, column, convert } of fields) {
    if (builder.item[column] === undefined)
      builder.fill(column, convert(read(valueAt(element, ...keys) ?? null) ?? null));
  }
}

/** A metric object's `value` is the sum over all the items that a sampled one stands for. */
function valueOfOneItem(metric: Json): number | undefined {
  if (!isJsonObject(metric)) return toNumber(metric);
  const sum = toNumber(metric.value);
  return toNumber(metric.sampledValue) ?? (sum === undefined ? undefined : sum / (toNumber(metric.count) || 1));
}

/** An exception's array holds a summary, which can stand at any index, and the chain of inner exceptions. */
function exceptionSummary(elements: Json[]): Json | undefined {
  return elements.find((element) => valueAt(element, 'id') === 'Representative') ?? elements[0];
}

function exceptionChain(elements: Json[], summary: Json | undefined): Json[] | undefined {
  const chain = elements
    .filter((element) => element !== summary || valueAt(element, 'parsedStack'))
    .map((link) => (isJsonObject(link) && link.typeName ? { type: link.typeName, ...link } : link));
  return chain.length > 0 ? chain : undefined;
}

/** The counter's name is the key of the element's one metric object. */
function takeCounter(element: JsonObject, builder: ItemBuilder): void {
  const counter = Object.keys(element).find((key) => valueAt(element, key, 'value') !== undefined);
  if (counter === undefined) return;
  builder.fill('name', counter);
  builder.fill('counter', counter);
  builder.fill('value', valueOfOneItem(element[counter] ?? null));
}

/** Custom values come as an array of one-key objects. What `take` declines, such as a repeated key, goes to `extra`. */
function forEachPair(
  column: CustomColumn,
  take: (key: string, value: Json, builder: ItemBuilder, path: string) => boolean,
): Handler {
  return (pairs, builder, path) => {
    for (const pair of Array.isArray(pairs) ? pairs : [pairs]) {
      if (!isJsonObject(pair)) {
        builder.noteUnconverted(column, path, pair);
        builder.keep(path, pair);
        continue;
      }
      for (const key in pair) {
        const value = pair[key] ?? null;
        if (!take(key, value, builder, path)) builder.keep(`${path}.${key}`, value);
      }
    }
  };
}

function takeMetric(name: string, metric: Json, builder: ItemBuilder, path: string): boolean {
  if (!isJsonObject(metric)) return builder.addMeasurement(name, metric, path);
  const isTheRecordsMetric = builder.table.name === 'customMetrics' && builder.fill('name', name);
  const measured = !isTheRecordsMetric && builder.addMeasurement(name, valueOfOneItem(metric) ?? metric.value, path);
  for (const key in metric) {
    const column =
      isTheRecordsMetric && Object.hasOwn(classicCustomMetricFields, key) && classicCustomMetricFields[key];
    const number = column === 'valueCount' ? toInteger(metric[key]) : toNumber(metric[key]);
    const taken = column ? builder.fill(column, number) : measured && key === 'sampledValue' && number !== undefined;
    if (column && number === undefined) builder.noteUnconverted(column, `${path}.<name>.${key}`, metric[key]);
    if (!taken) builder.keep(`${path}.${name}.${key}`, metric[key]);
  }
  if (isTheRecordsMetric) builder.fill('valueSum', toNumber(metric.value));
  return true;
}
