/** How a function is entered in a table. */
import { invalid } from '../faults.js';
import type { Result } from '../scope.js';
import { convert } from '../sql/convert.js';
import type { Row } from '../sql/row.js';
import { heldAs, literal, type Value, value } from '../sql/values.js';
import type { Expression, KqlType, Scalar } from '../tree.js';

export interface Call {
  readonly name: string;
  readonly row: Row;
  readonly now: bigint;
  /** The arguments as they were written, after which some results are named. */
  readonly syntax: readonly Expression[];
}

/** Microsoft's binder has checked the number of arguments, so an entry may give a default to one that is required. */
export type ScalarFunction = (args: readonly Value[], call: Call) => Value | readonly Result[];
export type Functions = Readonly<Record<string, ScalarFunction>>;

export const NULL = literal('dynamic', null);

/**
 * For a function that is one piece of SQL. `signature` lists the types that the arguments are converted to, as in
 * `string long`; the last serves for any further ones. A string result may be NULL, and then reads as empty.
 */
export function typed(signature: string, returns: KqlType, sql: (...args: string[]) => string): ScalarFunction {
  const types = signature.split(' ') as KqlType[];
  return (args) => {
    const written = sql(...args.map((arg, index) => convert(arg, types[index] ?? types.at(-1) ?? arg.type).sql));
    return returns === 'string' ? nullableText(written) : value(returns, written);
  };
}

export function nullableText(sql: string): Value {
  return heldAs('string', 'nullable', sql);
}

/** One entry under each of several names. */
export function aliases<T>(names: string, entry: T): Record<string, T> {
  return Object.fromEntries(names.split(' ').map((name) => [name, entry]));
}

/** An argument that shapes the SQL, such as a format or a pattern. */
export function known(argument: Value, { name, row }: Pick<Call, 'name' | 'row'>, what: string): Scalar {
  return row.compilation.known(argument, `The ${what} of ${name}()`);
}

export function knownText(argument: Value, call: Pick<Call, 'name' | 'row'>, what: string): string {
  return String(known(convert(argument, 'string'), call, what));
}

/** The entry of a table that an argument names, in any case. */
export function chosen<T>(choices: Readonly<Record<string, T>>, argument: Value, call: Call, what: string): T {
  const word = knownText(argument, call, what).toLowerCase();
  const choice = Object.hasOwn(choices, word) ? choices[word] : undefined;
  if (choice === undefined)
    throw invalid(`The ${what} of ${call.name}() must be one of ${Object.keys(choices).join(', ')}`);
  return choice;
}
