import { quoteName, quoteText } from '../duckdb/sql-text.js';
import { type Expression, fold } from '../duckdb/syntax-tree.js';

/** Stands for the time at which the statement starts. */
export const CLOCK = 'clock';
const today = `CAST(${CLOCK} AS DATE)`;

const clockFunctions = new Map([
  ['now', CLOCK],
  ['get_current_timestamp', CLOCK],
  ['transaction_timestamp', CLOCK],
  ['today', today],
  ['current_date', today],
]);
const clockWords = new Map([
  ['current_timestamp', CLOCK],
  ['current_date', today],
]);

/** Cheap functions that, between two midnights, move one way as the clock does. */
const steadyFunctions =
  /^(\+|-|\*|trunc|date_trunc|date_add|time_bucket|epoch_ms|strptime|make_(date|timestamp|timestamptz)|to_(timestamp|date|years|quarters|months|weeks|days|hours|minutes|seconds|milliseconds|microseconds))$/;
const castTypes = new Set(['TIMESTAMP WITH TIME ZONE', 'TIMESTAMP', 'DATE', 'INTERVAL', 'INTEGER', 'BIGINT', 'DOUBLE']);

/**
 * SQL for an expression whose value is known before any row is read, or undefined for any other.
 * `shadowed` has the statement's aliases, any of which could give `current_date` another meaning.
 */
export function constantSql(expression: Expression, shadowed: ReadonlySet<string>): string | undefined {
  let clockReadings = 0;
  const readClock = (sql: string | undefined): string | undefined => (++clockReadings > 1 ? undefined : sql);

  function print(node: Expression | undefined): string | undefined {
    switch (node?.class) {
      case 'CONSTANT':
        return printLiteral(node.value);
      case 'PARAMETER':
        return `$${quoteName(node.identifier ?? '')}`;
      case 'COLUMN_REF': {
        const word = fold(node.column_names?.join('.') ?? '');
        return shadowed.has(word) ? undefined : readClock(clockWords.get(word));
      }
      case 'CAST': {
        const [child, type = ''] = [print(node.child), node.cast_type?.id];
        return child !== undefined && castTypes.has(type) ? `CAST(${child} AS ${type})` : undefined;
      }
      case 'FUNCTION':
        return node.schema === undefined ? printCall(fold(node.function_name ?? ''), node.children ?? []) : undefined;
      case 'OPERATOR':
        return node.type === 'OPERATOR_COALESCE' ? printWith('coalesce', node.children ?? []) : undefined;
      default:
        return undefined;
    }
  }

  function printCall(name: string, children: readonly Expression[]): string | undefined {
    if (children.length === 0) return readClock(clockFunctions.get(name));
    if (name === 'ago') {
      const span = printWith('', children);
      return readClock(span && `(${CLOCK} - CAST(${span} AS INTERVAL))`);
    }
    return steadyFunctions.test(name) ? printWith(quoteName(name), children) : undefined;
  }

  function printWith(name: string, children: readonly Expression[]): string | undefined {
    const printed = children.map((child) => (child.alias === undefined ? print(child) : undefined));
    return printed.includes(undefined) ? undefined : `${name}(${printed.join(', ')})`;
  }

  return print(expression);
}

function printLiteral(literal: Expression['value']): string | undefined {
  const [type, value] = [literal?.type.id, literal?.value];
  if (type === 'VARCHAR' && typeof value === 'string') return quoteText(value);
  return (type === 'INTEGER' || type === 'BIGINT') && Number.isSafeInteger(value) ? `(${value})` : undefined;
}
