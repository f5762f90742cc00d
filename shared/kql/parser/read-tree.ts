/** Turns Microsoft's syntax into our tree. Whatever has no case here is refused, though the binder may accept it. */
import { invalid, KqlError, tooComplex, unsupported } from '../faults.js';
import type { Block, Expression, Parameter, Statement } from '../tree.js';
import { readDeclaration, readLiteral, readType } from './read-literals.js';
import { readOperator } from './read-operators.js';
import { child, children, classOf, namingOf, optional, type Syntax } from './service.js';

const DEEPEST = 200;
const MOST_QUERIES = 32;

/** Options that steer a cluster's resources and change no answer. */
const harmlessOptions =
  /^(notruncation|norequesttimeout|servertimeout|truncationmax\w+|query_results_cache_\w+|max_?memory\w+|query_fanout_\w+)$/;

/** The query with this number, from 1, after the other statements that precede it. Without one, the only query. */
export function readQuery(root: Syntax, number?: number): { query: Block; queries: number } {
  const [directive] = children(root, 'Directives');
  if (directive) throw unsupported('A directive', directive.TextStart);
  const all = children(root, 'Statements');
  const queries = all.filter((statement) => classOf(statement) === 'ExpressionStatement');
  const [first, second] = queries;
  if (!first) throw invalid('The text holds no query', 0);
  if (queries.length > MOST_QUERIES) throw tooComplex(`the text holds more than ${MOST_QUERIES} queries`);
  if (second && number === undefined) {
    const message =
      'The text has a second query, and only one can be answered here. On /kql, choose with query=1 or query=2';
    throw new KqlError({ code: 'kql_not_supported', message, at: second.TextStart });
  }
  const tables = queries.flatMap((query) =>
    Array.from({ length: tableCount(query) }, (_, table) => ({ query, table })),
  );
  const chosen = tables[(number ?? 1) - 1];
  if (!chosen) throw invalid(`There is no query ${number}: the text holds only ${tables.length}`);
  const before = all.slice(0, all.indexOf(chosen.query)).filter((statement) => !queries.includes(statement));
  const query = readBlock(before, child(chosen.query, 'Expression'), 0);
  return { query: { ...query, result: withTable(query.result, chosen.table) }, queries: tables.length };
}

function withTable(result: Expression, table: number): Expression {
  if (result.kind !== 'pipeline') return result;
  const last = result.operators.at(-1);
  return last?.kind === 'evaluate' ? { ...result, operators: result.operators.with(-1, { ...last, table }) } : result;
}

/** A query that ends in `funnel_sequence` gives three tables, which are answered as if they were three queries. */
function tableCount(query: Syntax): number {
  return optional(query, 'Expression.Operator.FunctionCall.Name')?.SimpleName === 'funnel_sequence' ? 3 : 1;
}

function readBlock(statements: readonly Syntax[], result: Syntax, depth: number): Block {
  return {
    statements: statements.flatMap((each) => readStatement(each, depth)),
    result: readExpression(result, depth),
  };
}

function readStatement(node: Syntax, depth: number): Statement[] {
  const at = node.TextStart;
  switch (classOf(node)) {
    case 'LetStatement': {
      const value = readExpression(child(node, 'Expression'), depth);
      return [{ kind: 'let', at, name: child(node, 'Name').SimpleName, value }];
    }
    case 'QueryParametersStatement':
      return [{ kind: 'parameters', at, parameters: children(node, 'Parameters').map(readParameter) }];
    case 'SetOptionStatement': {
      const name = child(node, 'Name').SimpleName;
      if (harmlessOptions.test(name)) return [];
      throw unsupported(`The option "${name}"`, at);
    }
    default:
      throw unsupported(`The statement "${node.GetFirstToken()?.Text}"`, at);
  }
}

function readParameter(node: Syntax): Parameter {
  const declared = child(node, 'NameAndType');
  const type = child(declared, 'Type');
  const at = node.TextStart;
  if (classOf(type) === 'SchemaTypeExpression') {
    const columns = optional(type, 'AsteriskToken') ? [] : children(type, 'Columns');
    const isOpen = columns.some((column) => classOf(column) === 'StarExpression');
    const name = child(declared, 'Name').SimpleName;
    return { at, name, type: 'table', columns: isOpen ? [] : columns.map(readDeclaration) };
  }
  const fallback = optional(node, 'DefaultValue.Value');
  return { at, ...readDeclaration(declared), fallback: fallback && readExpression(fallback, 0) };
}

function readExpression(node: Syntax, depth: number): Expression {
  const at = node.TextStart;
  if (depth > DEEPEST) throw tooComplex(`it is nested more than ${DEEPEST} deep`, at);
  const read = (inner: Syntax): Expression => readExpression(inner, depth + 1);
  const one = (path: string): Expression => read(child(node, path));
  const text = (value: string): Expression => ({ kind: 'literal', at, type: 'string', value });
  const operator = optional(node, 'Operator')?.Text ?? '';

  switch (classOf(node)) {
    case 'LiteralExpression':
    case 'CompoundStringLiteralExpression':
    case 'DynamicExpression':
      return readLiteral(node);
    case 'TypeOfLiteralExpression':
      return text(readType(node));
    case 'NameReference':
      if (classOf(child(node, 'Name')).includes('Wildcarded'))
        return { kind: 'wildcard', at, pattern: node.SimpleName };
      return { kind: 'name', at, name: node.SimpleName };
    case 'StarExpression':
      return { kind: 'wildcard', at, pattern: '*' };
    case 'ParenthesizedExpression':
    case 'BracketedExpression':
      return one('Expression');
    case 'PathExpression':
    case 'ElementExpression': {
      const selector = child(node, 'Selector');
      const key = read(selector);
      const isName = key.kind === 'name' && classOf(selector) === 'NameReference';
      return { kind: 'member', at, of: one('Expression'), key: isName ? text(key.name) : key };
    }
    case 'FunctionCallExpression': {
      const name = child(node, 'Name').SimpleName;
      return {
        kind: 'call',
        at,
        name,
        args: children(node, 'ArgumentList.Expressions').map(read),
        naming: namingOf(name),
      };
    }
    case 'ToScalarExpression':
    case 'ToTableExpression':
    case 'MaterializeExpression':
      return { kind: 'call', at, name: node.GetFirstToken()?.Text ?? '', args: [one('Expression')] };
    case 'PrefixUnaryExpression':
      return { kind: 'call', at, name: `unary ${operator}`, args: [one('Expression')] };
    case 'BinaryExpression':
      if (operator === 'and' || operator === 'or') {
        const operands = chainOf(node, 'Left', 'Right', (link) => optional(link, 'Operator')?.Text === operator);
        return { kind: 'logical', at, operator, operands: operands.map(read) };
      }
      return {
        kind: 'binary',
        at: child(node, 'Operator').TextStart,
        operator,
        left: one('Left'),
        right: one('Right'),
      };
    case 'InExpression':
    case 'HasAnyExpression':
    case 'HasAllExpression':
      return { kind: 'list', at, operator, left: one('Left'), items: children(node, 'Right.Expressions').map(read) };
    case 'BetweenExpression': {
      const [left, low, high] = [one('Left'), one('Right.First'), one('Right.Second')];
      return { kind: 'between', at, negated: operator.startsWith('!'), left, low, high };
    }
    case 'SimpleNamedExpression':
      return { kind: 'named', at, names: [child(node, 'Name').SimpleName], value: one('Expression') };
    case 'CompoundNamedExpression': {
      const names = children(node, 'Names.Names').map((name) => name.SimpleName);
      return { kind: 'named', at, names, value: one('Expression') };
    }
    case 'FunctionDeclaration': {
      const result = optional(node, 'Body.Expression');
      if (!result) throw invalid('The function has no result', at);
      const parameters = children(node, 'Parameters.Parameters').map(readParameter);
      const body = readBlock(children(node, 'Body.Statements'), result, depth + 1);
      return { kind: 'function', at, parameters, body, isView: optional(node, 'ViewKeyword') !== undefined };
    }
    case 'PipeExpression': {
      const [first = node, ...rest] = chainOf(
        node,
        'Expression',
        'Operator',
        (link) => classOf(link) === 'PipeExpression',
      );
      const source = read(first);
      const operators = rest.map((each) => readOperator(each, read));
      if (source.kind !== 'pipeline') return { kind: 'pipeline', at, source, operators };
      return { ...source, operators: [...source.operators, ...operators] };
    }
    default:
      return { kind: 'pipeline', at, operators: [readOperator(node, read)] };
  }
}

/** The parser nests `a | b | c` and `a or b or c` to the left. A list of them can be long without being deep. */
function chainOf(node: Syntax, left: string, right: string, continues: (link: Syntax) => boolean): Syntax[] {
  const links: Syntax[] = [];
  let link = node;
  for (; continues(link); link = child(link, left)) links.push(child(link, right));
  return [link, ...links.reverse()];
}
