import type { TimeRange } from '../../base/timestamp.js';
import { jsonPointer } from '../../duckdb/sql-text.js';
import type { SqlValue } from '../../duckdb/statement.js';
import { type Field, isExtraKey } from '../../model/field.js';
import { comparisonSymbols, type Expression, type Filter, type FunctionName, type Scalar } from '../../model/filter.js';

const functions: Readonly<Record<FunctionName, (args: string[]) => string>> = {
  tolower: ([text]) => `lower(${text})`,
  toupper: ([text]) => `upper(${text})`,
  trim: ([text]) => `regexp_replace(${text}, '^[\\s\\pZ]+|[\\s\\pZ]+$', '', 'g')`,
  length: ([text]) => `length(${text})`,
  indexof: ([text, part]) => `(instr(${text}, ${part}) - 1)`,
  substring: ([text, start, length]) => `substring(${text}, ${count(start)} + 1${length ? `, ${count(length)}` : ''})`,
  concat: ([left, right]) => `(${left} || ${right})`,
  year: ([time]) => `year(${time})`,
  month: ([time]) => `month(${time})`,
  day: ([time]) => `day(${time})`,
  hour: ([time]) => `hour(${time})`,
  minute: ([time]) => `minute(${time})`,
  second: ([time]) => `second(${time})`,
  date: ([time]) => `date_trunc('day', ${time})`,
};

const textFunctions = { contains: 'contains', startswith: 'starts_with', endswith: 'ends_with' };

/**
 * Writes the parts of one DuckDB statement and gathers their values in `params`, so that no user's text is ever in it.
 */
export class DuckDbCompiler {
  readonly params: Record<string, SqlValue> = {};
  #count = 0;

  /** A placeholder for the value. */
  bind(value: SqlValue): string {
    const name = `p${++this.#count}`;
    this.params[name] = value;
    return `$${name}`;
  }

  time(timestamp: string): string {
    return `${this.bind(timestamp)}::TIMESTAMPTZ`;
  }

  /** A field's value. A key of `extra` comes as text: a string as it is, any other value as JSON. */
  field(field: Field): string {
    if (isExtraKey(field)) return `json_extract_string("extra", ${this.#pointer(field)})`;
    return field.key === undefined ? `"${field.column}"` : `"${field.column}"[${this.bind(field.key)}::VARCHAR]`;
  }

  /** A numeric field's value. A key of `extra` is null where it holds no JSON number. */
  number(field: Field): string {
    return this.#operand(field, 0);
  }

  range({ from, to }: TimeRange): string {
    const bounds = [from && `"timestamp" >= ${this.time(from)}`, to && `"timestamp" < ${this.time(to)}`];
    return bounds.filter(Boolean).join(' AND ') || 'true';
  }

  /** Use it only in a WHERE clause, because it can be NULL instead of false. */
  filter(filter: Filter<Expression>): string {
    switch (filter.kind) {
      case 'and':
        return `(${filter.filters.map((each) => this.filter(each)).join(' AND ') || 'true'})`;
      case 'or':
        return `(${filter.filters.map((each) => this.filter(each)).join(' OR ') || 'false'})`;
      case 'not':
        return `NOT coalesce(${this.filter(filter.filter)}, false)`;
      case 'isnull':
        return `${this.#expression(filter.operand)} IS NULL`;
      case 'compare': {
        const { operand, operator, value } = filter;
        return `${this.#operand(operand, value)} ${comparisonSymbols[operator]} ${this.#value(operand, value)}`;
      }
      case 'in': {
        const values = filter.values.map((value) => this.#value(filter.operand, value));
        return `${this.#operand(filter.operand, filter.values[0] ?? '')} IN (${values.join(', ')})`;
      }
      case 'text': {
        const sides = [this.#operand(filter.operand, ''), this.#value(filter.operand, filter.value)];
        const args = sides.map((side) => (filter.ignoreCase ? `lower(${side})` : side));
        return `${textFunctions[filter.operator]}(${args.join(', ')})`;
      }
    }
  }

  #expression(expression: Expression): string {
    switch (expression.kind) {
      case 'field':
        return this.field(expression);
      case 'literal':
        return this.#value(expression, expression.value);
      case 'call':
        return functions[expression.name](expression.args.map((arg) => this.#expression(arg)));
    }
  }

  /** A key of `extra` is null unless it holds a value of the type of `like`. */
  #operand(operand: Expression, like: Scalar | Expression): string {
    if (operand.kind !== 'field' || !isExtraKey(operand) || typeof like === 'object') return this.#expression(operand);
    const type = sqlType(like);
    const jsonTypes = type === 'DOUBLE' ? `'BIGINT', 'UBIGINT', 'DOUBLE'` : `'${type}'`;
    const isOfType = `json_type("extra", ${this.#pointer(operand)}) IN (${jsonTypes})`;
    return `(CASE WHEN ${isOfType} THEN TRY_CAST(${this.field(operand)} AS ${type}) END)`;
  }

  #value(operand: Expression, value: Scalar | Expression): string {
    if (typeof value === 'object') return this.#expression(value);
    return operand.type === 'datetime' ? this.time(String(value)) : `${this.bind(String(value))}::${sqlType(value)}`;
  }

  #pointer({ key = '' }: Field): string {
    return `${this.bind(jsonPointer([key]))}::VARCHAR`;
  }
}

function sqlType(value: Scalar): string {
  if (typeof value === 'string') return 'VARCHAR';
  return typeof value === 'number' ? 'DOUBLE' : 'BOOLEAN';
}

/** Clamps a position or length to the range that `substring` accepts. */
function count(sql: string | undefined): string {
  return `least(greatest(${sql}, 0), 1e9)::BIGINT`;
}
