/** Turns SQL into DuckDB's syntax tree and back, by DuckDB itself. */
import type { Statement } from '../duckdb/statement.js';
import type { Expression, QueryNode } from '../duckdb/syntax-tree.js';
import type { RowSet } from '../model/result.js';
import { cast, select, textConstant } from './syntax.js';

/** Runs a statement that reads no table. */
export type Evaluate = (statement: Statement) => Promise<RowSet>;

const stringOrNumber = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*|-?Infinity|NaN/g;

/** A number that JavaScript would round or respell, such as a count of ticks, travels through the tree as text. */
interface Digits {
  readonly digits: string;
}

export async function parse(evaluate: Evaluate, text: string): Promise<QueryNode> {
  const json = await scalar(evaluate, 'json_serialize_sql($given::VARCHAR, skip_default := true)::VARCHAR', text);
  const exact = json.replace(stringOrNumber, (token) =>
    token.startsWith('"') || String(Number(token)) === token ? token : JSON.stringify({ digits: token }),
  );
  const node = (JSON.parse(exact, revive) as { statements?: { node: QueryNode }[] }).statements?.[0]?.node;
  if (!node) throw new Error('The statement to split is not a SELECT.');
  return node;
}

export async function print(evaluate: Evaluate, node: QueryNode): Promise<string> {
  const json = JSON.stringify({ error: false, statements: [{ node }] }).replace(/\{"digits":"([^"]+)"\}/g, '$1');
  return scalar(evaluate, 'json_deserialize_sql($given::JSON)', json);
}

/** Without its alias. */
export async function printExpression(evaluate: Evaluate, expression: Expression): Promise<string> {
  return (await print(evaluate, select([{ ...expression, alias: undefined }]))).slice('SELECT '.length);
}

function revive(key: string, member: unknown): unknown {
  // Without their positions, equal expressions have equal trees.
  if (key === 'query_location') return undefined;
  const { class: kind, value, alias } = (member ?? {}) as Expression;
  if (kind !== 'CONSTANT' || value?.type.id !== 'DOUBLE') return member;
  // DuckDB would print 1e3 as 1000.0, which is a DECIMAL.
  const number = value.value as number | Digits;
  return { ...cast(textConstant(typeof number === 'number' ? String(number) : number.digits), 'DOUBLE'), alias };
}

async function scalar(evaluate: Evaluate, call: string, given: string): Promise<string> {
  const { rows } = await evaluate({ text: `SELECT ${call} AS answer`, params: { given } });
  return String(rows[0]?.answer);
}
