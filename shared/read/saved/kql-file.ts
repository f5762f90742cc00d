/** The parts of a `.kql` file. The file is plain KQL, so it also runs as it is, in the portal or with `backsight kql`. */
import { quote } from '../../base/suggest.js';
import { jsonOf } from '../../kql/scalars.js';
import type { KqlType, Parameter } from '../../kql/tree.js';
import { fileFault, isReserved, type QueryParameter } from './query-file.js';

export interface KqlFile {
  readonly description: string;
  readonly parameters: QueryParameter[];
  /** What stands between the parentheses of `declare query_parameters`. */
  readonly signature: string;
  /** What follows the declaration. */
  readonly body: string;
}

const comment = String.raw`//[^\n]*\n`;
const text = String.raw`@"[^"\n]*"|@'[^'\n]*'|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'`;
const opening = new RegExp(
  String.raw`^(?:\s|${comment})*(?:declare\s+query_parameters\s*\(((?:${text}|${comment}|/(?!/)|[^;"'/@])*)\)\s*;)?`,
);

/** The nearest of the types that SQL queries declare, so that one form serves both languages. */
const formTypes: Readonly<Partial<Record<KqlType | 'table', QueryParameter['type']>>> = {
  int: 'integer',
  long: 'integer',
  real: 'number',
  decimal: 'number',
  bool: 'boolean',
  datetime: 'datetime',
  timespan: 'duration',
};

/** `declared` is what the parser found in the same text. */
export function parseKqlFile(kql: string, declared: readonly Parameter[]): KqlFile {
  const [head = '', signature = ''] = opening.exec(kql) ?? [];
  const inSignature = new Set(signature.match(/\w+/g));
  for (const { name } of declared) {
    if (isReserved(name)) throw fileFault(`The parameter name ${quote(name)} is reserved.`);
    if (!inSignature.has(name)) {
      throw fileFault(`${quote(name)} must be a plain name, in one "declare query_parameters" that opens the query.`);
    }
  }
  const lines = (/^(?:\s|\/\/[^\n]*\n)*/.exec(head)?.[0] ?? '').split('\n').map((line) => line.trim().slice(2).trim());
  const notes = new Map<string, string>();
  for (const line of lines) {
    const [, name, note = ''] = /^@param\s+(\w+)\s*(?:--\s*)?(.*)/.exec(line) ?? [];
    if (!name) continue;
    if (!declared.some((each) => each.name === name)) throw fileFault(`@param ${name} describes nothing declared.`);
    notes.set(name, note);
  }
  return {
    description: lines.filter((line) => line && !line.startsWith('@param')).join(' '),
    parameters: declared.map((parameter) => describeParameter(parameter, notes.get(parameter.name))),
    signature,
    body: kql.slice(head.length),
  };
}

export function describeParameter({ name, type, fallback }: Parameter, description = ''): QueryParameter {
  const json = fallback?.kind === 'literal' ? jsonOf(fallback.type, fallback.value) : 'null';
  const asInUrl = json.startsWith('"') && type !== 'dynamic' ? (JSON.parse(json) as string) : json;
  return {
    name,
    type: formTypes[type] ?? 'string',
    kqlType: type,
    required: !fallback,
    default: json === 'null' ? null : asInUrl,
    description,
  };
}
