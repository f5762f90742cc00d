import { isJsonObject, type Json, type JsonObject, valueAt } from '../../base/json.js';
import { conversions, toNumber, toText } from '../conversions.js';
import { ItemBuilder } from '../item-builder.js';
import { type Table, tables } from '../tables.js';
import { applyMapping, compileMapping, type Handler, type Mapping, takeAll, under } from './mapping.js';
import { type SdkType, sdkMetricFields, sdkTags, sdkTypes } from './sdk-fields.js';
import type { Shape } from './shape.js';

/** What an SDK sends to Application Insights, and writes to a debugger. */
export const sdkShape: Shape = {
  matches: ({ data }) => isJsonObject(data) && typeof data.baseType === 'string' && isJsonObject(data.baseData),
  timeOf: (record) => record.time ?? undefined,
  exportOf: () => undefined,
  split: oneForEachMetric,
  flatten,
  opening: /name" ?: ?"(?:Microsoft\.ApplicationInsights\.|App[A-Z])/,
  signature: /"baseType"\s*:\s*"/,
};

const BASE = 'data.baseData';
/** Each metric becomes an item with a copy of the envelope, so a longer list stays whole in `extra`. */
const MAX_METRICS = 100;
/** `\Process(w3wp)\% Processor Time`. The SDKs send a performance counter as a metric with such a name. */
const counterPath = /^\\([^\\(]+)(?:\((.*)\))?\\([^\\]+)$/;

const types = new Map(Object.entries(sdkTypes).map(([name, type]) => [name, compileType(type)]));
const counterAsMetric = compileType({ table: 'performanceCounters', fields: {} });
const unknownType = compileType({ table: 'otherEvents', fields: {} });

function flatten(record: JsonObject): ItemBuilder {
  const baseType = String(valueAt(record, 'data', 'baseType'));
  const counter = counterPath.exec(toText(valueAt(metricsOf(record)[0], 'name')) ?? '');
  const { table, mapping } = counter ? counterAsMetric : (types.get(baseType.toLowerCase()) ?? unknownType);
  const builder = new ItemBuilder(table, 'content');
  if (table === tables.otherEvents) builder.fill('name', baseType);
  if (counter) {
    builder.fill('category', counter[1]);
    builder.fill('instance', counter[2]);
    builder.fill('counter', counter[3]);
    builder.fill('name', counter[3]);
  }
  applyMapping(mapping, record, builder);
  builder.fill('name', builder.item.counter);
  const sampleRate = toNumber(record.sampleRate);
  if (sampleRate) builder.fill('itemCount', conversions.weight(Math.round(100 / sampleRate)));
  return builder;
}

function compileType({ table: name, fields }: SdkType): { table: Table; mapping: Mapping } {
  const table = tables[name];
  const metricMapping = compileMapping(table, sdkMetricFields, {}, `${BASE}.metrics`);
  const takeMetric: Handler = (metrics, builder, path) => {
    const [metric, another] = Array.isArray(metrics) ? metrics : [];
    if (isJsonObject(metric) && another === undefined) applyMapping(metricMapping, metric, builder);
    else builder.keep(path, metrics);
  };
  const handlers = {
    tags: takeTags,
    [`${BASE}.properties`]: takeAll('customDimensions'),
    [`${BASE}.measurements`]: takeAll('customMeasurements'),
    [`${BASE}.metrics`]: takeMetric,
    ...(name === 'exceptions' && { [`${BASE}.exceptions`]: takeExceptions }),
  };
  return {
    table,
    mapping: compileMapping(table, { time: 'timestamp', iKey: 'iKey', ...under(BASE, fields) }, handlers),
  };
}

function takeTags(tags: Json, builder: ItemBuilder, path: string): void {
  const entries = isJsonObject(tags) ? Object.entries(tags) : [];
  if (entries.length === 0) builder.keep(path, tags);
  for (const [tag, value] of entries) {
    const column = sdkTags.get(tag);
    if (!(column && builder.fill(column, toText(value)))) builder.keep(`${path}.${tag}`, value);
  }
}

/** The chain comes outermost first. As in Application Insights, the item's type is that of the innermost. */
function takeExceptions(chain: Json, builder: ItemBuilder, path: string): void {
  if (!Array.isArray(chain) || chain.length === 0 || !chain.every(isJsonObject)) {
    builder.noteUnconverted('details', path, chain);
    builder.keep(path, chain);
    return;
  }
  const describe = (link: Json | undefined, [type, message, method, assembly]: (string | undefined)[]): void => {
    const stack = valueAt(link, 'parsedStack');
    const frame = Array.isArray(stack) ? stack[0] : undefined;
    if (type) builder.fill(type, toText(valueAt(link, 'typeName')));
    if (message) builder.fill(message, toText(valueAt(link, 'message')));
    if (method) builder.fill(method, toText(valueAt(frame, 'method')));
    if (assembly) builder.fill(assembly, toText(valueAt(frame, 'assembly')));
  };
  describe(chain[0], ['outerType', 'outerMessage', 'outerMethod', 'outerAssembly']);
  describe(chain.at(-1), ['type', undefined, 'method', 'assembly']);
  if (chain.length > 1)
    describe(chain.at(-1), ['innermostType', 'innermostMessage', 'innermostMethod', 'innermostAssembly']);
  const details = chain.map((link) => (link.typeName ? { type: link.typeName, ...link } : link));
  builder.fill('details', details);
}

function metricsOf(record: JsonObject): Json[] {
  const metrics = valueAt(record, 'data', 'baseData', 'metrics');
  return Array.isArray(metrics) ? metrics : [];
}

function oneForEachMetric(record: JsonObject): JsonObject[] | undefined {
  const metrics = metricsOf(record);
  if (metrics.length < 2 || metrics.length > MAX_METRICS) return undefined;
  const data = record.data as JsonObject & { baseData: JsonObject };
  return metrics.map((metric) => ({ ...record, data: { ...data, baseData: { ...data.baseData, metrics: [metric] } } }));
}
