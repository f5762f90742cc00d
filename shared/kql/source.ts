/** The text that is parsed: the query, after the saved functions that it uses. */

import { BacksightError } from '../base/errors.js';
import { quote } from '../base/suggest.js';
import { sqlError } from '../sql/sql-errors.js';
import type { Fault, KqlError } from './faults.js';

/** A function that queries can call by its name, as in a workspace. */
export interface KqlFunction {
  readonly name: string;
  /** As between the parentheses of a `let`, such as `since: timespan = 1d`. */
  readonly parameters: string;
  readonly body: string;
}

/** `position` counts UTF-16 units from 0, and `line` and `column` count from 1. */
export type KqlDiagnostic = {
  readonly code: string;
  readonly message: string;
  readonly position?: number;
  readonly length?: number;
  readonly line?: number;
  readonly column?: number;
  readonly suggestion?: string;
  /** As in `Fault`. */
  readonly unknownName?: string;
  readonly isTemporary?: boolean;
};

export class Source {
  readonly text: string;
  readonly #query: string;
  /** Each with the index at which its definition ends. */
  readonly #functions: { name: string; end: number }[] = [];

  constructor(query: string, functions: readonly KqlFunction[] = []) {
    let definitions = '';
    const unused = new Map(functions.map((each) => [each.name, each]));
    // The query's own `let` hides a saved function, but the binder allows no name to be declared twice.
    for (const [, name = ''] of query.matchAll(/(?:^|[;\n])[ \t]*let\s+(\w+)/g)) unused.delete(name);
    const defineAllIn = (text: string): void => {
      for (const word of new Set(text.match(/\w+/g))) {
        const saved = unused.get(word);
        if (!saved) continue;
        unused.delete(word);
        defineAllIn(saved.body);
        definitions += `let ${word} = (${saved.parameters}) {\n${saved.body}\n};\n`;
        this.#functions.push({ name: word, end: definitions.length });
      }
    };
    defineAllIn(query);
    this.#query = query;
    this.text = definitions + query;
  }

  diagnostics({ faults }: KqlError): KqlDiagnostic[] {
    return faults.map((fault) => {
      const { code, message, details } = this.#placed(fault);
      const isOwn = (fault.at ?? -1) >= this.#start;
      const { length, unknownName, isTemporary } = fault;
      return {
        code,
        message,
        ...details,
        ...(isOwn && length !== undefined && { length }),
        ...(isOwn && unknownName !== undefined && { unknownName }),
        ...(isTemporary && { isTemporary }),
      };
    });
  }

  /** An error about the first fault, which lists them all under `diagnostics`. */
  explain(error: KqlError): BacksightError {
    const { code, message, details } = this.#placed(error.faults[0]);
    return new BacksightError(code, message, { details: { ...details, diagnostics: this.diagnostics(error) } });
  }

  get #start(): number {
    return this.text.length - this.#query.length;
  }

  /** A fault inside a saved function is shown where the query names that function. */
  #placed({ code, message, at, suggestion }: Fault): BacksightError {
    const saved = at === undefined ? undefined : this.#functions.find(({ end }) => at < end);
    if (!saved) {
      return sqlError(code, this.#query, message, { position: at === undefined ? at : at - this.#start, suggestion });
    }
    const mention = this.#query.search(new RegExp(`\\b${saved.name}\\b`));
    const within = `In the function ${quote(saved.name)}: ${message}`;
    return sqlError(code, this.#query, within, { position: mention < 0 ? undefined : mention, suggestion });
  }
}
