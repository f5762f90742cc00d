import { type Json, parseWellFormedJson } from '../../../base/json.js';

const stringOrNonNumber = /"[^"\\]*(?:\\.[^"\\]*)*"|NaN|-?Infinity/g;

/** Also takes the bare `NaN` and `Infinity` that Python writes. `NaN` is a data frame's empty cell, and so is null. */
export function parseScriptJson(text: string): Json | undefined {
  const value = parseWellFormedJson(text);
  if (value !== undefined || !/NaN|Infinity/.test(text)) return value;
  return parseWellFormedJson(
    text.replace(stringOrNonNumber, (token) => {
      if (token.startsWith('"')) return token;
      return token === 'NaN' ? 'null' : `"${token}"`;
    }),
  );
}
