/** Asks Microsoft's binder whether a query is valid KQL over our tables. */
import { nearestName } from '../../base/suggest.js';
import type { Fault } from '../faults.js';
import { type Dialect, findKqlTable, type KqlTable, tablesMatching } from '../tables.js';
import { type Diagnostic, GlobalState, KustoCode, kindOf, Symbols, toArray } from './service.js';
import { isTolerated } from './tolerated.js';

export interface Token {
  readonly Text: string;
  readonly Kind: number;
}

const REMEMBERED = { shapes: 500, length: 10_000 };
const validShapes = new Set<string>();
const symbols = new Map<KqlTable, object>();

/** The binder's codes for a name that it cannot resolve, which its message then quotes. */
const unknownNameCodes = new Set(['KS142', 'KS204', 'KS211']);

/** The binder knows no `app("name").`, which only narrows the rows of the table after it. */
const scopes = /\b(?:app|workspace)\s*\(\s*(?:"[^"\n]*"|'[^'\n]*'|\w+)\s*\)\s*\./g;

/**
 * Binding takes several times as long as parsing, so a query that differs from a valid one in its literals alone is
 * not bound again. That is safe because the translation resolves every name and reads every literal for itself.
 */
export function diagnose(text: string, tokens: readonly Token[], dialect: Dialect): Fault[] {
  const shape = [dialect, ...tokens.map((token) => (isLiteral(token) ? `#${token.Kind}` : token.Text))].join(' ');
  if (validShapes.has(shape)) return [];
  const tables = tablesNamed(tokens, dialect);
  const globals = GlobalState.Default.WithDatabase(new Symbols.DatabaseSymbol.ctor('backsight', tables.map(symbolOf)));
  const code = KustoCode.ParseAndAnalyze(
    text.replace(scopes, (scope) => ' '.repeat(scope.length)),
    globals,
  );
  const errors = errorsAmong(toArray(code.GetDiagnostics()).filter((each) => !isTolerated(each, code.Syntax)));
  if (errors.length > 0) return errors.map((fault) => withSuggestion(fault, text, tables, dialect));
  if (validShapes.size >= REMEMBERED.shapes) validShapes.clear();
  if (shape.length <= REMEMBERED.length) validShapes.add(shape);
  return [];
}

export function errorsAmong(diagnostics: readonly Diagnostic[]): Fault[] {
  return diagnostics
    .filter(({ Severity }) => Severity === 'Error')
    .slice(0, 20)
    .map(({ Code, Message, Start, Length }) => ({
      code: 'invalid_kql',
      message: Message.slice(0, 500).toWellFormed(),
      at: Start,
      length: Length,
      unknownName: unknownNameCodes.has(Code) ? /'(.*)'/s.exec(Message)?.[1] : undefined,
    }));
}

function isLiteral(token: Token): boolean {
  return kindOf(token).endsWith('LiteralToken');
}

function tablesNamed(tokens: readonly Token[], dialect: Dialect): KqlTable[] {
  const words = new Set(tokens.map(({ Text }) => Text.replace(/^["']|["']$/g, '')));
  const hasWildcard = words.has('search') || (words.has('union') && [...words].some((word) => word.includes('*')));
  const prefixes = tokens.filter((_, index) => tokens[index + 1]?.Text === '*').map(({ Text }) => `${Text}*`);
  const matching = hasWildcard ? ['*', ...prefixes].flatMap((pattern) => tablesMatching(pattern, dialect)) : [];
  return [...new Set([...matching, ...[...words].flatMap((word) => findKqlTable(word) ?? [])])];
}

function symbolOf(table: KqlTable): object {
  const columns = (): object[] =>
    [...table.columns, ...table.hidden].map(
      ({ name, type }) => new Symbols.ColumnSymbol(name, Symbols.ScalarTypes.GetSymbol(type)),
    );
  const symbol = symbols.get(table) ?? new Symbols.TableSymbol.$ctor4(table.name, columns());
  symbols.set(table, symbol);
  return symbol;
}

function withSuggestion(fault: Fault, text: string, tables: readonly KqlTable[], dialect: Dialect): Fault {
  const name = fault.unknownName;
  if (name === undefined || text[(fault.at ?? 0) + name.length] === '(') return fault;
  const known = [...tables.flatMap((table) => table.columns), ...tablesMatching('*', dialect)].map((each) => each.name);
  return { ...fault, suggestion: known.includes(name) ? undefined : nearestName(name, known) };
}
