/** Kusto's regular expressions, for DuckDB's RE2. */

import { unsupported } from '../faults.js';
import { wordEdge } from './word-edges.js';

const WORD = '\\pL\\pM\\p{Nd}\\p{Pc}';
const SPACE = '\\s\\v\\x{85}\\p{Z}';

/** In Kusto these classes are Unicode; in RE2 they are ASCII. Each is given alone, and for use inside brackets. */
const classes: Readonly<Record<string, readonly [string, string]>> = {
  '\\d': ['\\p{Nd}', '\\p{Nd}'],
  '\\D': ['\\P{Nd}', '\\P{Nd}'],
  '\\w': [`[${WORD}]`, WORD],
  '\\W': [`[^${WORD}]`, '\\W'],
  '\\s': [`[${SPACE}]`, SPACE],
  '\\S': [`[^${SPACE}]`, '\\S'],
};

export interface Regex {
  readonly source: string;
  readonly groups: number;
  /** One for each group, empty where it has none. */
  readonly names: readonly string[];
}

/** The flags that RE2 lacks, as they stand within one group. */
interface Modes {
  /** `x`: spaces and comments mean nothing. */
  readonly isVerbose: boolean;
  /** `u`: the classes know Unicode. */
  readonly isUnicode: boolean;
}

const tokens = [
  String.raw`\\[uU]\{[\da-fA-F]+\}|\\u[\da-fA-F]{4}|\\U[\da-fA-F]{8}|\\b\{(?:start|end)(?:-half)?\}|\\.`,
  String.raw`\[:\^?\w+:\]|\[\^?\]?|(?:&&|~~|--)(?!\])`,
  String.raw`\(\?P?<[\w.]+>|\(\?[a-zA-Z-]*[:)]|.`,
].join('|');

/** With `capturing` off, the pattern's groups only group, so it can stand inside a larger pattern. */
export function translateRegex(pattern: string, capturing = true): Regex {
  const names: string[] = [];
  const outerModes: Modes[] = [];
  let modes: Modes = { isVerbose: false, isUnicode: true };
  let [inBrackets, inComment] = [false, false];

  function translateEscape(piece: string, at: number): string {
    if (/^\\[uU]./.test(piece)) return `\\x{${piece.slice(2).replace(/[{}]/g, '')}}`;
    if (!inBrackets && /^\\([<>]|b\{)/.test(piece)) {
      const [before, after] = [pattern.slice(0, at), pattern.slice(at + piece.length)];
      return modes.isVerbose ? wordEdge(piece, before.trimEnd(), after.trimStart()) : wordEdge(piece, before, after);
    }
    return (modes.isUnicode && classes[piece]?.[inBrackets ? 1 : 0]) || piece;
  }

  function translateGroup(piece: string): string {
    const [, on, off = '', end] = /^\(\?([a-zA-Z]*)(?:-([a-zA-Z]*))?([:)])$/.exec(piece) ?? [];
    if (end !== ')') outerModes.push(modes);
    if (on === undefined) {
      names.push(/<(.+)>/.exec(piece)?.[1] ?? '');
      return capturing ? '(' : '(?:';
    }
    if (on.includes('R')) throw unsupported('The flag R of a regular expression');
    const isSet = (flag: string, before: boolean): boolean => !off.includes(flag) && (before || on.includes(flag));
    modes = { isVerbose: isSet('x', modes.isVerbose), isUnicode: isSet('u', modes.isUnicode) };
    const flags = `${on}-${off}`.replace(/[xuR]/g, '').replace(/-$/, '');
    return flags === '' && end === ')' ? '' : `(?${flags}${end}`;
  }

  const source = pattern.replace(new RegExp(tokens, 'gs'), (piece, at: number) => {
    if (modes.isVerbose && (inComment || /^[#\s]$/.test(piece))) {
      inComment = piece === '#' || (inComment && !piece.endsWith('\n'));
      return '';
    }
    if (piece.startsWith('\\')) return translateEscape(piece, at);
    if (inBrackets) {
      // RE2 would take these for ordinary members of the class.
      if (/^(&&|~~|--)$/.test(piece)) throw unsupported(`The operator ${piece} in a regular expression's brackets`);
      inBrackets = piece.startsWith('[:') || !piece.endsWith(']');
      return piece;
    }
    if (piece.startsWith('(')) return translateGroup(piece);
    if (piece === ')') modes = outerModes.pop() ?? modes;
    inBrackets = piece.startsWith('[') && !piece.startsWith('[:');
    return piece;
  });
  return { source, groups: names.length, names };
}

export function escapeRegex(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

/** Names for DuckDB to give the groups, by which it returns more than nine. */
export function groupNames(count: number): string {
  return `[${Array.from({ length: count }, (_, index) => `'g${index + 1}'`).join(', ')}]`;
}
