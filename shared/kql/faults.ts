import { quote } from '../base/suggest.js';

/** Something wrong with a query, at a place in its text. */
export interface Fault {
  readonly code: string;
  readonly message: string;
  readonly at?: number | undefined;
  readonly length?: number | undefined;
  readonly suggestion?: string | undefined;
  /** Set when the fault is that this name stands for no table, function or column. */
  readonly unknownName?: string | undefined;
  /** Set when the machine may have been too busy, so that the same text can pass later. */
  readonly isTemporary?: boolean | undefined;
}

/** Carries faults to the code that knows the query's text, which turns them into an error for the user. */
export class KqlError extends Error {
  override readonly name = 'KqlError';
  readonly faults: readonly [Fault, ...Fault[]];

  constructor(first: Fault, ...others: Fault[]) {
    super(first.message);
    this.faults = [first, ...others];
  }
}

export function invalid(message: string, at?: number): KqlError {
  return new KqlError({ code: 'invalid_kql', message, at });
}

export function unknownTable(name: string): KqlError {
  return new KqlError({ code: 'invalid_kql', message: `There is no table ${quote(name)}`, unknownName: name });
}

/** For good KQL that has no translation. `what` is the subject of a sentence. */
export function unsupported(what: string, at?: number): KqlError {
  return new KqlError({ code: 'kql_not_supported', message: `${what} is not supported`, at });
}

export function tooComplex(why: string, at?: number): KqlError {
  return new KqlError({ code: 'kql_too_complex', message: `The query is too complex: ${why}`, at });
}

/** Gives a place to a fault that was raised without one. */
export function located<T>(at: number, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof KqlError && error.faults[0].at === undefined) throw new KqlError({ ...error.faults[0], at });
    throw error;
  }
}
