import type { BacksightError } from '../base/errors.js';
import { nearestName } from '../base/suggest.js';
import type { QueryNode } from '../duckdb/syntax-tree.js';
import type { Engine } from '../engine/engine.js';
import { BACKTICKS, sqlError } from './sql-errors.js';

export interface ParsedSql {
  /** Without a closing semicolon, so that it can stand in parentheses. */
  readonly text: string;
  readonly root: QueryNode;
}

interface ParserOutput {
  readonly error: boolean;
  readonly error_type?: string;
  readonly error_message?: string;
  /** In code points. */
  readonly position?: string;
  readonly statements?: readonly { readonly node: QueryNode }[];
}

export const MAX_SQL_LENGTH = 100_000;
const MOST_CLOSING_SEMICOLONS = 10;

const keywords = `select from where group order having limit offset join inner left right full outer using union except
  intersect with distinct between like ilike case when then else over partition qualify window interval desc`.split(
  /\s+/,
);

/** Parses with the engine that will run the statement, so the guard sees what the engine sees. Only one SELECT passes. */
export async function parseSql(engine: Engine, text: string): Promise<ParsedSql> {
  if (text.length > MAX_SQL_LENGTH) {
    throw sqlError('invalid_sql', text, `The statement is longer than ${MAX_SQL_LENGTH} characters. Use parameters`);
  }
  if (text.includes('\0')) {
    throw sqlError('invalid_sql', text, 'The statement holds a NUL character', { position: text.indexOf('\0') });
  }
  const tree = await serialize(engine, text);
  // DuckDB writes a literal such as 1e999 as a bare word, which JSON does not have.
  const output = JSON.parse(tree.replace(/"value":(-?Infinity|NaN)/g, '"value":null')) as ParserOutput;
  if (output.error) throw output.error_type === 'parser' ? syntaxError(text, output) : notOneSelect(text);
  const [statement, second] = output.statements ?? [];
  if (!statement) throw sqlError('invalid_sql', text, 'The statement is empty');
  if (second) throw notOneSelect(text);
  return { text: await withoutClosingSemicolons(engine, text, tree), root: statement.node };
}

async function serialize(engine: Engine, text: string): Promise<string> {
  const { rows } = await engine.evaluate({
    text: 'SELECT json_serialize_sql($text::VARCHAR, skip_null := true, skip_empty := true)::VARCHAR AS tree',
    params: { text },
  });
  return String(rows[0]?.tree);
}

/** Only the parser knows whether a semicolon closes the statement or stands in a string or a comment. */
async function withoutClosingSemicolons(engine: Engine, text: string, tree: string): Promise<string> {
  let kept = text;
  for (let cuts = 0; cuts < MOST_CLOSING_SEMICOLONS && kept.includes(';'); cuts++) {
    const shorter = kept.slice(0, kept.lastIndexOf(';'));
    if ((await serialize(engine, shorter)) !== tree) break;
    kept = shorter;
  }
  return kept;
}

function notOneSelect(text: string): BacksightError {
  const pivot = /\bpivot\b/i.test(text) ? '. A PIVOT must list its values with IN' : '';
  return sqlError('sql_not_allowed', text, `Only one SELECT statement can be run${pivot}`);
}

function syntaxError(text: string, output: ParserOutput): BacksightError {
  const position =
    output.position === undefined ? undefined : [...text].slice(0, Number(output.position)).join('').length;
  const cause = (output.error_message ?? 'syntax error').slice(0, 300).toWellFormed();
  const backticks = text.includes('`') ? `. ${BACKTICKS}` : '';
  const message = `${cause.charAt(0).toUpperCase()}${cause.slice(1)}${backticks}`;
  return sqlError('invalid_sql', text, message, { position, suggestion: misspeltKeyword(text, position ?? 0) });
}

/** A misspelt keyword often passes for an alias, and the parser stops one word later. */
function misspeltKeyword(text: string, position: number): string | undefined {
  const here = /^[a-z]+\b/i.exec(text.slice(position))?.[0];
  const before = /\b([a-z]+)\s+$/i.exec(text.slice(Math.max(0, position - 40), position))?.[1];
  const words = [before, here].filter((word) => word !== undefined).map((word) => word.toLowerCase());
  const slips = words.filter((word) => word.length >= 4 && !keywords.includes(word));
  const startingLike = (word: string): string[] => keywords.filter((keyword) => keyword[0] === word[0]);
  const suggestions = slips.map((word) => nearestName(word, startingLike(word)));
  return suggestions.find(Boolean)?.toUpperCase();
}
