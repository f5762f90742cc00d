/** The start and the end of a word in a regular expression. RE2 has only `\b`, which is either. */
import { unsupported } from '../faults.js';

const LETTER = String.raw`(?:(?<!\\)\w|\\[wd]|\[(?:\w-\w|\w|\\[wd]){1,20}\])`;
const REPEAT = String.raw`(?:[?*+]|\{\d+,?\d*\})`;
const REQUIRED = String.raw`(?![?*]|\{0)`;
const WORD = `${LETTER}${REQUIRED}${REPEAT}?(?:${LETTER}${REPEAT}?)*`;
const WORDS = String.raw`\((?:\?:|\?P?<\w+>)?${WORD}(?:\|${WORD})*\)`;
const NEARBY = 500;

const beginsWithWord = new RegExp(`^(?:${LETTER}|${WORDS})${REQUIRED}`);
const endsWithWord = new RegExp(`(?:${WORD}|${WORDS})\\+?$`);

/** `\b` means the same as the edge where the pattern itself asks for a letter on the word's side. */
export function wordEdge(edge: string, before: string, after: string): string {
  const isStart = edge === '\\<' || edge.includes('start');
  if (isStart ? beginsWithWord.test(after.slice(0, NEARBY)) : endsWithWord.test(before.slice(-NEARBY))) return '\\b';
  throw unsupported(`In a regular expression, ${edge} beside anything but a word`);
}
