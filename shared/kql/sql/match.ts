/** The operators that match text, and those that look in a list. */
import { bool, comparable, equals, logical, not, spellsBool } from './compare.js';
import type { Compilation } from './compilation.js';
import { convert } from './convert.js';
import { elementsOf, knownElements } from './dynamic.js';
import { escapeRegex } from './regex.js';
import { inForm, isFlag, literal, sqlTypes, textSql, type Value, value } from './values.js';

/** A term is a run of letters and digits. An underscore ends one, so `\b` would be wrong. */
const TERM = '[\\pL\\pN]';
const [BEFORE, AFTER] = ['(?:^|[^\\pL\\pN])', '(?:$|[^\\pL\\pN])'];

interface Edges {
  readonly start: boolean;
  readonly end: boolean;
}

type Matcher = (subject: Value, needle: Value, keepsCase: boolean) => Value;

const WHOLE: Edges = { start: true, end: true };

/** Each also has a form with `!` before it, and one with `_cs` after it that respects case. */
export const textMatchers: Readonly<Record<string, Matcher>> = {
  contains: byFunction('contains'),
  startswith: byFunction('starts_with'),
  endswith: byFunction('ends_with'),
  has: byTerm(WHOLE),
  hasprefix: byTerm({ start: true, end: false }),
  hassuffix: byTerm({ start: false, end: true }),
};

/** A `success` that shows as a digit is also found by the words `true` and `false`. */
function searchedText(subject: Value, needles: readonly Value[]): Value {
  return convert(isFlag(subject) && needles.some(spellsBool) ? convert(subject, 'bool') : subject, 'string');
}

/** Undefined when the operator is none of these. */
export function matchText(operator: string, left: Value, right: Value): Value | undefined {
  const [subject, needle] = [searchedText(left, [right]), convert(right, 'string')];
  if (operator === '=~' || operator === '!~') {
    return bool(`(lower(${subject.sql}) ${operator === '=~' ? '=' : '<>'} lower(${needle.sql}))`);
  }
  const [, negation, name = '', suffix] = /^(!|not)?([a-z]+?)(_?cs)?$/.exec(operator) ?? [];
  const matches = Object.hasOwn(textMatchers, name)
    ? textMatchers[name]?.(subject, needle, Boolean(suffix))
    : undefined;
  return matches && negation ? not(matches) : matches;
}

/** `in`, `in~`, their negations, `has_any` and `has_all`. A dynamic array among the items stands for its elements. */
export function matchList(compilation: Compilation, operator: string, left: Value, given: readonly Value[]): Value {
  if (operator.startsWith('!')) return not(matchList(compilation, operator.slice(1), left, given));
  const items = given.flatMap((item) =>
    item.type === 'dynamic' && typeof item.literal === 'string' ? knownElements(item.literal) : [item],
  );
  const known = items.filter((item) => item.literal !== undefined && item.literal !== null);
  const test = (item: Value): Value => {
    if (operator === 'in') return equals(left, item);
    return matchText(operator === 'in~' ? '=~' : 'has', left, item) ?? literal('bool', false);
  };
  const others = items
    .filter((item) => item.literal === undefined)
    .map((item) => {
      if (item.type !== 'dynamic') return test(item);
      const results = `list_transform(coalesce(${elementsOf(item)}, [${item.sql}]), lambda e: ${test(value('dynamic', 'e')).sql})`;
      const isAll = operator === 'has_all';
      return bool(`coalesce(list_bool_${isAll ? 'and' : 'or'}(${results}), ${isAll})`);
    });
  if (operator === 'has_all') return logical('and', [...known.map(test), ...others]);
  if (known.length <= 1) return logical('or', [...known.map(test), ...others]);
  if (operator !== 'has_any') return logical('or', [...among(compilation, left, known, operator === 'in~'), ...others]);
  const terms = known.map((item) => String(compilation.known(convert(item, 'string'))));
  const pattern = compilation.literal('string', termsPattern(terms, WHOLE, false));
  return logical('or', [bool(`regexp_matches(${searchedText(left, known).sql}, ${pattern.sql})`), ...others]);
}

/** One IN for each type that the items are compared in. */
function among(compilation: Compilation, left: Value, items: readonly Value[], ignoresCase: boolean): Value[] {
  const lists = new Map<string, { subject: Value; members: Value[] }>();
  for (const item of items) {
    const [subject, member] = ignoresCase
      ? [searchedText(left, [item]), convert(item, 'string')]
      : comparable(left, item);
    const list = lists.get(subject.sql) ?? { subject, members: [] };
    list.members.push(member);
    lists.set(subject.sql, list);
  }
  const folded = (sql: string): string => (ignoresCase ? `lower(${sql})` : sql);
  return [...lists.values()].map(({ subject, members }) => {
    let list = members.map((member) => folded(member.sql)).join(', ');
    if (members.length > 100 && members.every((member) => member.literal !== undefined)) {
      const all = compilation.literal('dynamic', JSON.stringify(members.map((member) => String(member.literal))));
      list = `SELECT ${folded(`unnest(CAST(${all.sql} AS VARCHAR[]))::${sqlTypes[subject.type]}`)}`;
    }
    const bare = (members.every((member) => member.literal) && inForm(subject, 'nullable')) || subject.sql;
    return bool(`coalesce(${folded(subject.sql)} IN (${list}), false)`, `(${folded(bare)} IN (${list}))`);
  });
}

function byFunction(name: string): Matcher {
  return (subject, needle, keepsCase) =>
    bool(keepsCase ? `${name}(${subject.sql}, ${needle.sql})` : `${name}(lower(${subject.sql}), lower(${needle.sql}))`);
}

function byTerm(edges: Edges): Matcher {
  return (subject, needle, keepsCase) => {
    const flags = keepsCase ? '' : '(?i)';
    if (typeof needle.literal === 'string') {
      return bool(`regexp_matches(${subject.sql}, ${textSql(termsPattern([needle.literal], edges, keepsCase))})`);
    }
    const edge = (isWanted: boolean, test: string, boundary: string): string =>
      isWanted ? `CASE WHEN regexp_matches(${needle.sql}, '${test}') THEN '${boundary}' ELSE '' END` : `''`;
    const [start, end] = [edge(edges.start, `^${TERM}`, BEFORE), edge(edges.end, `${TERM}$`, AFTER)];
    // A pattern that differs by row is compiled for each, so the cheap test comes first.
    const holds = byFunction('contains')(subject, needle, keepsCase).sql;
    const matches = `regexp_matches(${subject.sql}, '${flags}' || ${start} || regexp_escape(${needle.sql}) || ${end})`;
    return bool(`CASE WHEN ${holds} THEN ${matches} ELSE false END`);
  };
}

/**
 * A needle that begins or ends in a separator needs no boundary there. The boundaries are large classes that are slow
 * to compile, so needles share them, and they stay outside the part that ignores case.
 */
function termsPattern(needles: readonly string[], { start, end }: Edges, keepsCase: boolean): string {
  const byEdges = new Map<string, string[]>();
  for (const needle of needles) {
    const before = start && /^[\p{L}\p{N}]/u.test(needle) ? BEFORE : '';
    const after = end && /[\p{L}\p{N}]$/u.test(needle) ? AFTER : '';
    const alike = byEdges.get(`${before} ${after}`) ?? [];
    alike.push(escapeRegex(needle));
    byEdges.set(`${before} ${after}`, alike);
  }
  return [...byEdges]
    .map(([edges, alike]) => edges.split(' ').join(`(?${keepsCase ? '' : 'i'}:${alike.join('|')})`))
    .join('|');
}
