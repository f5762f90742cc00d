import { nearestName, quote } from '../base/suggest.js';
import { fold } from '../duckdb/syntax-tree.js';
import { StatementError } from '../engine/query-errors.js';
import { tables } from '../model/tables.js';
import type { CheckedSql } from './guard.js';
import { positionOfByte, sqlError } from './sql-errors.js';

const missingColumn =
  /^(?:Referenced column|Could not find key|Column|.* does not have a column named) "([^"\n]+)"(?:$|\n| not found| in struct| in \w+ list| does not exist)/;

/** Restates DuckDB's complaint in terms of the user's text, which starts `shift` bytes into what was run. */
export function explainError(error: unknown, sql: CheckedSql, shift: number): unknown {
  if (!(error instanceof StatementError)) return error;
  const { offset, kind, candidates } = error.fault;
  const position = positionOfByte(sql.text, offset === undefined ? undefined : offset - shift);
  const name = missingColumn.exec(error.message)?.[1];
  if (name === undefined) {
    const suggestion = kind === 'MISSING_ENTRY' ? candidates[0] : undefined;
    return sqlError('invalid_sql', sql.text, gist(error.message), { position, suggestion });
  }

  // DuckDB has seen only the columns that the statement spelt right, so its own candidates are few.
  const offered = [...error.message.matchAll(/"([^"]+)"/g)].slice(1).map((match) => match[1]?.split('.').at(-1) ?? '');
  const isField = error.message.startsWith('Could not find key');
  const columns = [...sql.tables.values()].flatMap((table) => tables[table].columns.map((column) => column.name));
  const known = [...offered, ...(isField ? [] : columns)].filter((each) => fold(each) !== fold(name));
  const mention = sql.expressions.find(({ node }) => node.column_names?.map(fold).includes(fold(name)));
  const place = position ?? positionOfByte(sql.text, mention?.node.query_location);
  const suggestion = nearestName(name, known);
  const advice = !suggestion && sql.text[place ?? -1] === '"' ? '. Text goes in single quotes' : '';
  const message = `Unknown ${isField ? 'field' : 'column'} ${quote(name)}${advice}`;
  return sqlError('unknown_column', sql.text, message, { position: place, suggestion });
}

/** Without DuckDB's lists of candidates and its excerpt of the statement. */
function gist(message: string): string {
  const [start = ''] = message.split(/\n\s*(?:Candidate|Did you mean|LINE \d)/, 1);
  return start
    .trim()
    .replace(/\s*\n\s*/g, ' ')
    .slice(0, 1000)
    .toWellFormed();
}
