/** The thread that parses and binds. It can be stopped at any moment, and keeps the parser's globals to itself. */
import { parentPort } from 'node:worker_threads';
import { invalid, KqlError, tooComplex, unsupported } from '../faults.js';
import { dialectOf } from '../tables.js';
import { diagnose, errorsAmong } from './diagnose.js';
import type { ParsedKql, ParseReply, ParseRequest } from './messages.js';
import { readQuery } from './read-tree.js';
import { KustoCode, toArray } from './service.js';

function parse({ text, dialect: given, query: number }: ParseRequest): ParsedKql {
  if (KustoCode.GetKind(text) === 'Command')
    throw unsupported('A management command', Math.max(0, text.search(/^\s*\./m)));
  const code = KustoCode.Parse(text);
  const [syntaxError, ...more] = errorsAmong(toArray(code.GetSyntaxDiagnostics()));
  if (syntaxError) throw new KqlError(syntaxError, ...more);

  const { query, queries } = readQuery(code.Syntax, number);
  const tokens = toArray(code.GetLexicalTokens());
  const dialect = given ?? dialectOf(tokens.map((token) => token.Text));
  const [error, ...others] = diagnose(text, tokens, dialect);
  if (error) throw new KqlError(error, ...others);
  return { query, queries, dialect };
}

function reply(request: ParseRequest): ParseReply {
  try {
    return parse(request);
  } catch (error) {
    if (error instanceof KqlError) return { faults: error.faults };
    // The parser throws on some malformed text, and nothing but the text can be the cause.
    const isDeep = error instanceof RangeError;
    return { faults: (isDeep ? tooComplex('it is nested too deep') : invalid('The query cannot be parsed')).faults };
  }
}

parentPort?.on('message', (request: ParseRequest) => parentPort?.postMessage(reply(request)));
