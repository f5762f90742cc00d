import { BacksightError } from '../base/errors.js';
import { listOf, quoteName, quoteText } from '../duckdb/sql-text.js';
import { conversions, severityWords, TICKS_PER_MILLISECOND } from '../model/conversions.js';
import {
  classicCommonFields,
  classicCustomMetricFields,
  classicMetricFields,
  classicTypes,
} from '../model/shapes/classic-fields.js';
import { compileFields, type Field, type Fields } from '../model/shapes/mapping.js';
import type { Table } from '../model/tables.js';
import { ELEMENTS, type Path, readExtra, readJson } from './classic-paths-json.js';
import { classicKeyOf } from './classic-paths-types.js';

const urlParts: Readonly<Record<string, string>> = {
  'urlData.protocol': String.raw`^(\w+)://`,
  'urlData.host': String.raw`^\w+://(?:[^/?#@]*@)?(\[[^\]]*\]|[^/?#:]*)`,
  'urlData.base': String.raw`^(?:\w+://[^/?#]*)?(/[^?#]*)`,
  'urlData.hashTag': '#(.*)',
};

/** DuckDB's time to plan a statement grows with the square of this number, and is seconds here. */
const MAX_VALUES = 1000;

/** Undoes the flattening of `model/shapes/classic-record.ts` in SQL, one path at a time. */
export class ClassicValues {
  /** The flat columns that the expressions so far read. */
  readonly columns = new Set<string>();
  readonly #table: Table;
  readonly #key: string | undefined;
  #values = 0;

  constructor(table: Table) {
    this.#table = table;
    this.#key = classicKeyOf(table);
  }

  /** A value of the SQL type `type`, within one list for each `ELEMENTS` of the path. */
  at(path: Path, type: string): string {
    const [root, ...rest] = path;
    if (++this.#values > MAX_VALUES) {
      const message = `${String(root)} has more than ${MAX_VALUES} values, too many to read as a whole. Name the paths that you need, as the table's schema spells them.`;
      throw new BacksightError('invalid_sql', message);
    }
    if (root === this.#key && rest[0] === ELEMENTS) return this.#elements(rest.slice(1), type);
    const dotted = path.map(String).join('.');
    if (/^context\.custom\.(dimensions|metrics)\./.test(dotted) && path[3] === ELEMENTS) {
      return path[2] === 'dimensions' ? this.#dimensions(path.slice(4), type) : this.#metrics(path.slice(4), type);
    }
    return this.#value(path, type, this.#find(classicCommonFields, dotted), () => this.#commonEquivalent(dotted));
  }

  /** `equivalent` gives the value for items of other shapes, which keep nothing under a classic path. */
  #value(path: Path, type: string, field: Field | undefined, equivalent: () => string | undefined): string {
    if (field) {
      const value = `TRY_CAST(${this.#source(field, type)} AS ${type})`;
      // Text fits any text column. Other columns leave what does not fit in `extra`.
      const alwaysFits = field.convert === conversions.string || ['timestamp', 'itemId'].includes(field.column);
      return alwaysFits ? value : `coalesce(${this.#extra(path, type)}, ${value})`;
    }
    const kept = this.#extra(path, type);
    const other = equivalent();
    return other ? `CASE WHEN ${this.#isClassic()} THEN ${kept} ELSE TRY_CAST(${other} AS ${type}) END` : kept;
  }

  /** A column's value as the export writes it. */
  #source({ column, convert }: Field, type: string): string {
    const value = this.#column(column);
    if (convert === conversions.ticks) return `round(${value} * ${TICKS_PER_MILLISECOND}, 4)`;
    if (convert === conversions.datetime) {
      return `rtrim(rtrim(strftime(make_timestamp(epoch_us(${value})), '%Y-%m-%dT%H:%M:%S.%f'), '0'), '.') || 'Z'`;
    }
    const asWord = convert === conversions.severity && type === 'VARCHAR';
    return asWord ? `${listOf(severityWords.map(([word]) => word))}[${value} + 1]` : value;
  }

  #commonEquivalent(path: string): string | undefined {
    if (path === 'context.data.samplingRate') return `100 / ${this.#column('itemCount')}`;
    return path === 'context.data.isSynthetic' ? `${this.#column('operation_SyntheticSource')} IS NOT NULL` : undefined;
  }

  #elements(path: Path, type: string): string {
    const key = this.#key as string;
    if (key === 'metric' && path.length === 0) return `[]::${type}[]`;
    const { fields = {}, fallbacks = {} } = classicTypes[key] ?? {};
    const dotted = path.map(String).join('.');
    const equivalent = (): string | undefined => this.#elementEquivalent(dotted, fallbacks);
    const first = this.#value([key, ...path], type, this.#find(fields, dotted), equivalent);
    return key === 'basicException' ? this.#withChain(first, path, type) : `[${first}]`;
  }

  /** An exception's first element sums it up, and the others are its chain, which is kept in `details`. */
  #withChain(summaryValue: string, path: Path, type: string): string {
    const details = this.#column('details');
    const id = this.#extra(['basicException', 'id'], 'VARCHAR');
    const linkValue = (keys: Path): string => readJson('link', keys, type);
    const link = path[0] === 'typeName' ? `coalesce(${linkValue(path)}, ${linkValue(['type'])})` : linkValue(path);
    const chain = `list_transform(json_extract(${details}, '$[*]'), lambda link: ${link})`;
    // The export leaves the summary's message empty, and the column then borrows the outer one.
    const borrowed =
      path[0] === 'message' &&
      `${id} = 'Representative' AND ${this.#column('message')} = ${this.#column('outerMessage')}`;
    const summary = borrowed ? `CASE WHEN ${borrowed} THEN NULL ELSE ${summaryValue} END` : summaryValue;
    // An element that has a stack is in `details`, even when it also stood for the whole exception.
    const repeated = `json_extract_string(${details}, '/0/id') = ${id}`;
    return `list_concat(CASE WHEN ${repeated} THEN [] ELSE [${summary}] END, ${chain})`;
  }

  #elementEquivalent(path: string, fallbacks: Fields): string | undefined {
    const [name = '', member = ''] = path.split('.');
    const metric = this.#find(classicMetricFields, name);
    if (metric) return this.#metricMember(this.#source(metric, 'DOUBLE'), member);
    const fallback = this.#find(fallbacks, path);
    if (fallback && path === 'result') return `['Fail', 'Pass'][${this.#column(fallback.column)}::INTEGER + 1]`;
    if (fallback) return this.#column(fallback.column);
    const pattern = Object.hasOwn(urlParts, path) && this.#table.columnsByName.has('url') && urlParts[path];
    return pattern ? `nullif(regexp_extract(${this.#column('url')}, ${quoteText(pattern)}, 1), '')` : undefined;
  }

  /** In a metric object, `value` is the sum over all the items that a sampled one stands for. */
  #metricMember(ofOneItem: string, member: string): string | undefined {
    if (member === 'value') return `${ofOneItem} * ${this.#column('itemCount')}`;
    if (member === 'count') return `CASE WHEN ${ofOneItem} IS NOT NULL THEN ${this.#column('itemCount')} END`;
    if (member === 'stdDev') return `${ofOneItem} * 0`;
    return ['min', 'max', 'sampledValue'].includes(member) ? ofOneItem : undefined;
  }

  /** Each dimension is an element with one key, so a key's list is null in the places of the others. */
  #dimensions([key, ...rest]: Path, type: string): string {
    if (typeof key !== 'string') return `[]::${type}[]`;
    const value =
      rest.length > 0 ? readJson('TRY_CAST(pair.value AS JSON)', rest, type) : `TRY_CAST(pair.value AS ${type})`;
    const pairs = `coalesce(map_entries(${this.#column('customDimensions')}), [])`;
    return `list_transform(${pairs}, lambda pair: CASE WHEN pair.key = ${quoteText(key)} THEN ${value} END)`;
  }

  #metrics([key, ...rest]: Path, type: string): string {
    if (typeof key !== 'string') return `[]::${type}[]`;
    const measurements = this.#column('customMeasurements');
    const member = rest.map(String).join('.');
    const measured = `${measurements}[${quoteText(key)}]`;
    const path = ['context', 'custom', 'metrics', key, ...rest];
    let value = ['', 'sampledValue'].includes(member)
      ? `coalesce(${this.#extra(path, type)}, TRY_CAST(${measured} AS ${type}))`
      : this.#value(path, type, undefined, () => this.#metricMember(measured, member));
    let names = `coalesce(map_keys(${measurements}), [])`;
    if (this.#table.name === 'customMetrics') {
      const ownName = this.#column('name');
      const own = this.#find({ value: 'value', ...classicCustomMetricFields }, member);
      const ownValue = own && this.#value(path, type, own, () => undefined);
      if (ownValue) value = `CASE WHEN ${ownName} = ${quoteText(key)} THEN ${ownValue} ELSE ${value} END`;
      names = `list_prepend(${ownName}, ${names})`;
    }
    return `list_transform(${names}, lambda metric_name: CASE WHEN metric_name = ${quoteText(key)} THEN ${value} END)`;
  }

  #isClassic(): string {
    const pointers = ['/internal.data.documentVersion', '/context.data.samplingRate'];
    return `(${pointers.map((pointer) => `json_exists(${this.#column('extra')}, '${pointer}')`).join(' OR ')})`;
  }

  #extra(path: Path, type: string): string {
    return readExtra(this.#column('extra'), path, type);
  }

  #find(fields: Fields, path: string): Field | undefined {
    const field = Object.hasOwn(fields, path) ? fields[path] : undefined;
    return field ? compileFields(this.#table, { [path]: field })[0] : undefined;
  }

  #column(name: string): string {
    this.columns.add(name);
    return quoteName(name);
  }
}
