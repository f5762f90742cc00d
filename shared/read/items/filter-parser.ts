import { BacksightError } from '../../base/errors.js';
import { tryParseJson } from '../../base/json.js';
import { invalidParameter, unknownName } from '../../base/suggest.js';
import { parseTime, timeFault } from '../../base/time-range.js';
import { toNumber } from '../../model/conversions.js';
import { type Field, fieldNamesLike, findField, isExtraKey } from '../../model/field.js';
import { and, compare, type Filter, isIn, isNull, not, type Scalar } from '../../model/filter.js';
import type { Table } from '../../model/tables.js';

export const filterOperators = [
  ...['eq', 'ne', 'gt', 'gte', 'lt', 'lte', 'in'],
  ...['contains', 'startswith', 'endswith', 'isnull'],
] as const;

type Operator = (typeof filterOperators)[number];

/** How the API's description presents the filters of a route. */
export const filterParameters = {
  name: 'filters',
  description: `Filters, as column=value or column__op=value, where op is one of: ${filterOperators.join(', ')}.`,
};

const MAX_FILTERS = 100;
const MAX_LIST_VALUES = 1000;

/**
 * Reads `column=value` and `column__op=value` parameters as one filter that needs them all.
 * `otherParameters` are the route's own, for suggesting what a wrong name was meant to be.
 */
export function parseFilters(
  table: Table,
  parameters: readonly (readonly [name: string, value: string])[],
  otherParameters: readonly string[] = [],
): Filter {
  if (parameters.length > MAX_FILTERS) {
    throw new BacksightError('invalid_parameter', `A request takes at most ${MAX_FILTERS} filters.`);
  }
  const filters = parameters.map(([name, text]) => {
    const { field, operator } = parseName(table, name, otherParameters);
    return parseCondition(name, field, operator, text);
  });
  return and(...filters);
}

function parseName(table: Table, name: string, others: readonly string[]): { field: Field; operator: Operator } {
  const cut = name.lastIndexOf('__');
  const [stem, suffix] = cut < 0 ? [name, 'eq'] : [name.slice(0, cut), name.slice(cut + 2)];
  const operator = filterOperators.find((known) => known === suffix);
  // A key may have `__` in it, so a suffix that is no operator belongs to the name.
  const field = findField(table, operator ? stem : name);
  if (field) return { field, operator: operator ?? 'eq' };
  if (findField(table, stem)) throw unknownName('unknown_operator', 'operator', suffix, filterOperators);
  const known = [...fieldNamesLike(table, stem), ...(cut < 0 ? others : [])];
  throw unknownName('unknown_parameter', `parameter or column of ${table.name}`, stem, known);
}

function parseCondition(name: string, field: Field, operator: Operator, text: string): Filter {
  switch (operator) {
    case 'isnull':
      return parseValue(name, 'boolean', text) ? isNull(field) : not(isNull(field));
    case 'eq':
      return equals(name, field, text);
    case 'ne':
      return and(not(isNull(field)), not(equals(name, field, text)));
    case 'in':
      return isIn(
        field,
        parseList(name, text).flatMap((each) => readings(name, field, each)),
      );
    case 'contains':
    case 'startswith':
    case 'endswith':
      if (field.type !== 'string' && !isExtraKey(field)) throw invalidParameter(name, 'needs a column of text');
      return { kind: 'text', operand: field, operator, value: text, ignoreCase: true };
    default:
      if (field.type === 'boolean') throw invalidParameter(name, 'needs a column of numbers, times or text');
      return compare(
        field,
        operator,
        isExtraKey(field) ? (toNumber(text) ?? text) : parseValue(name, field.type, text),
      );
  }
}

function equals(name: string, field: Field, text: string): Filter {
  if (isExtraKey(field)) return isIn(field, readings(name, field, text));
  return compare(field, 'eq', parseValue(name, field.type, text));
}

/** Values in `extra` have JSON types and a URL has none, so `5` matches both the number and the text. */
function readings(name: string, field: Field, text: string): Scalar[] {
  if (!isExtraKey(field)) return [parseValue(name, field.type, text)];
  return [text, toNumber(text), parseBoolean(text)].filter((value) => value !== undefined);
}

function parseValue(name: string, type: Field['type'], text: string): Scalar {
  const need = (value: Scalar | undefined, fault: string): Scalar => {
    if (value === undefined) throw invalidParameter(name, fault);
    return value;
  };
  switch (type) {
    case 'string':
      return text;
    case 'integer':
    case 'number':
      return need(toNumber(text), 'must be a number');
    case 'boolean':
      return need(parseBoolean(text), 'must be true or false');
    case 'datetime':
      return need(parseTime(text), timeFault);
    case 'object':
      throw invalidParameter(name, 'names a whole object: add a dot and a key, or test it with __isnull');
    case 'array':
      throw invalidParameter(name, 'names an array, which only __isnull can test');
  }
}

/** A comma list, or a JSON array for values that hold commas. */
export function parseList(name: string, text: string): string[] {
  const values = text.startsWith('[') ? tryParseJson(text) : text.split(',');
  if (!Array.isArray(values) || values.some((value) => typeof value === 'object')) {
    throw invalidParameter(name, 'must be a comma list, or a JSON array of text, numbers or booleans');
  }
  if (values.length > MAX_LIST_VALUES) throw invalidParameter(name, `takes at most ${MAX_LIST_VALUES} values`);
  return values.map((value) => String(value).toWellFormed());
}

function parseBoolean(text: string): boolean | undefined {
  return /^(true|false)$/i.test(text) ? text.toLowerCase() === 'true' : undefined;
}
