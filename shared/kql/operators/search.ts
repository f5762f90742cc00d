import { unsupported } from '../faults.js';
import type { Scope } from '../scope.js';
import { escapeRegex } from '../sql/regex.js';
import type { Relation } from '../sql/relation.js';
import { Row } from '../sql/row.js';
import type { Expression, OperatorOf } from '../tree.js';
import { filter } from './rows.js';
import { unite } from './union.js';

export function search(
  { at, tables, condition, options }: OperatorOf<'search'>,
  input: Relation | undefined,
  scope: Scope,
): Relation {
  const everything: Expression = { kind: 'wildcard', at, pattern: '*' };
  const searched = input
    ? [{ ...input, source: input.source ?? 'search_arg0' }]
    : (tables ?? [everything]).flatMap((table) => scope.tables(table));
  const row = new Row(scope.compilation, unite(scope.compilation, searched, { sourceColumn: '$table' }));
  const suffix = options.kind === 'case_sensitive' ? '_cs' : '';

  /** Rewrites the shorthands of `search` as an ordinary condition. */
  const plain = (part: Expression): Expression => {
    if (part.kind === 'wildcard') return { kind: 'literal', at: part.at, type: 'bool', value: true };
    if (part.kind === 'logical') return { ...part, operands: part.operands.map(plain) };
    if (part.kind === 'call' && part.name === 'not') return { ...part, args: part.args.map(plain) };
    if (part.kind === 'binary' && part.operator === ':') return matches(part.left, part.right);
    const isText = part.kind !== 'binary' && scope.scalar(part, row).type === 'string';
    return isText ? matches(everything, part) : part;
  };

  const matches = (left: Expression, term: Expression): Expression => {
    const { literal } = scope.constant(term);
    if (typeof literal !== 'string') throw unsupported('Searching for anything but text', term.at);
    const [, before, core = '', after] = /^(\*?)(.*?)(\*?)$/s.exec(literal) ?? [];
    const test = (operator: string, value: string): Expression => {
      const right: Expression = { kind: 'literal', at: term.at, type: 'string', value };
      return { kind: 'binary', at: term.at, operator, left, right };
    };
    if (!core.includes('*'))
      return test((before ? (after ? 'contains' : 'hassuffix') : after ? 'hasprefix' : 'has') + suffix, core);
    const pattern = `${before ? '' : '\\b'}${core.split('*').map(escapeRegex).join('.*')}${after ? '' : '\\b'}`;
    return test('matches regex', suffix ? pattern : `(?i)${pattern}`);
  };

  return filter(row, scope.scalar(plain(condition), row));
}
