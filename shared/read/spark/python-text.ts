/** Values as Python source. Every text becomes a plain string literal in ASCII, so none of it can become code. */

import type { SqlValue } from '../../duckdb/statement.js';

const INDENT = '    ';
/** The rest of a line if that is short, else up to a space, else as much as fits. */
const PIECE = /[^\n]{0,90}\n|[^\n]{1,90}$|[^\n]{1,90} |[^\n]{1,90}/gu;

const escapes: Readonly<Record<string, string>> = { '\\': '\\\\', '\n': '\\n', '\t': '\\t' };

export function pythonValue(value: SqlValue | undefined): string {
  if (value === null || value === undefined) return 'None';
  if (typeof value === 'string') return pythonText(value);
  if (typeof value === 'boolean') return value ? 'True' : 'False';
  if (typeof value === 'bigint' || Number.isSafeInteger(value)) return String(value);
  // The engine binds any other number as a double, also a large whole one.
  return `float("${value}")`;
}

/** A long text goes over several lines, in pieces that Python joins. */
export function pythonText(text: string): string {
  const literals = (text.toWellFormed().match(PIECE) ?? []).map(literal);
  return literals.length > 1 ? `(\n${indented(literals.join('\n'))}\n)` : (literals[0] ?? '""');
}

/** Items between brackets, one to a line. */
export function pythonBlock(opening: string, items: readonly string[], closing: string): string {
  if (items.length === 0) return opening + closing;
  return `${opening}\n${indented(items.map((item) => `${item},`).join('\n'))}\n${closing}`;
}

export function pythonCall(name: string, fields: Readonly<Record<string, string>>): string {
  const named = Object.entries(fields).map(([field, value]) => `${field}=${value}`);
  return pythonBlock(`${name}(`, named, ')');
}

function literal(text: string): string {
  const mark = text.includes('"') ? "'" : '"';
  const escaped = text.replace(/[^ -~]|\\/gu, (character) => escapes[character] ?? codePointEscape(character));
  return mark + escaped.replaceAll(mark, `\\${mark}`) + mark;
}

function codePointEscape(character: string): string {
  const digits = (character.codePointAt(0) as number).toString(16);
  return digits.length > 4 ? `\\U${digits.padStart(8, '0')}` : `\\u${digits.padStart(4, '0')}`;
}

function indented(lines: string): string {
  return lines.replace(/^/gm, INDENT);
}
