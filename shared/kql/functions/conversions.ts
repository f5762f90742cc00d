import { convert, parseJson } from '../sql/convert.js';
import { text, value } from '../sql/values.js';
import type { KqlType } from '../tree.js';
import { aliases, type Functions, NULL, nullableText, type ScalarFunction } from './define.js';

const to =
  (type: KqlType): ScalarFunction =>
  ([subject = NULL]) =>
    convert(subject, type);

/** What `gettype` calls the JSON value. */
export function typeOfJson(sql: string): string {
  const names = { VARCHAR: 'string', OBJECT: 'dictionary', ARRAY: 'array', DOUBLE: 'double', BOOLEAN: 'bool' };
  const cases = Object.entries({ ...names, BIGINT: 'long', UBIGINT: 'long' }).map(
    ([json, name]) => `WHEN '${json}' THEN '${name}'`,
  );
  return `CASE json_type(${sql}) ${cases.join(' ')} ELSE 'null' END`;
}

export const conversionFunctions: Functions = {
  tostring: to('string'),
  toint: to('int'),
  tolong: to('long'),
  ...aliases('todouble toreal', to('real')),
  todecimal: to('decimal'),
  ...aliases('tobool toboolean', to('bool')),
  todatetime: to('datetime'),
  ...aliases('totimespan totime', to('timespan')),
  toguid: to('guid'),
  ...aliases<ScalarFunction>('parse_json parsejson todynamic toobject', ([subject = NULL]) => parseJson(subject)),
  tohex: ([subject = NULL, width]) => {
    const [number, span] = [convert(subject, 'long').sql, subject.type === 'int' ? 2n ** 32n : 2n ** 64n];
    const digits = `printf('%x', ((${number}::HUGEINT + ${span}) % ${span})::UBIGINT)`;
    const least = width && `least(${convert(width, 'long').sql}, 16)`;
    return nullableText(least ? `lpad(${digits}, greatest(length(${digits}), ${least}), '0')` : digits);
  },
  gettype: ([subject = NULL]) =>
    subject.type === 'dynamic' ? value('string', typeOfJson(subject.sql)) : text(subject.type),
  new_guid: (_, { row }) => row.keep(value('guid', 'uuid()::VARCHAR')),
};
