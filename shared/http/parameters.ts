import type { Context } from 'hono';
import { z } from 'zod';
import { BacksightError } from '../base/errors.js';
import { tryParseJson } from '../base/json.js';
import { invalidParameter, unknownName } from '../base/suggest.js';

export const MAX_BODY_BYTES = 1024 * 1024;

export const noParameters = z.object({});

export interface SplitParameters<T> {
  readonly parameters: T;
  /** What the schema does not name, in order and with repeats: filters, or `param.name`. */
  readonly rest: [name: string, value: string][];
}

/** Checks the query string. A parameter that the schema does not name is an error. */
export function readParameters<Schema extends z.ZodObject>(context: Context, schema: Schema): z.output<Schema> {
  return splitParameters(new URL(context.req.url).searchParams, schema).parameters;
}

/** As `readParameters`, but with `takesOthers` it hands the other parameters back, except `code`, the function key. */
export function splitParameters<Schema extends z.ZodObject>(
  given: URLSearchParams,
  schema: Schema,
  takesOthers = false,
): SplitParameters<z.output<Schema>> {
  const named: Record<string, string> = {};
  const rest: [string, string][] = [];
  for (const [name, value] of given) {
    if (!Object.hasOwn(schema.shape, name)) {
      if (name !== 'code') rest.push([name, value]);
    } else if (Object.hasOwn(named, name)) {
      throw invalidParameter(name, 'is given more than once');
    } else {
      named[name] = value;
    }
  }
  const parameters = checkInput(schema, named);
  if (rest[0] && !takesOthers)
    throw unknownName('unknown_parameter', 'parameter', rest[0][0], Object.keys(schema.shape));
  return { parameters, rest };
}

/** Checks a JSON body. */
export async function readBody<Schema extends z.ZodType>(context: Context, schema: Schema): Promise<z.output<Schema>> {
  const body = tryParseJson(await readText(context.req.raw));
  if (body === undefined) throw new BacksightError('invalid_body', 'The body of the request must be JSON.');
  return checkInput(schema, body);
}

export function integerParameter(least: number, most: number): z.ZodType<number> {
  const error = `must be a whole number from ${least} to ${most}`;
  const number = z.int({ error }).min(least, { error }).max(most, { error });
  return z.preprocess((text) => (typeof text === 'string' && /^-?\d+$/.test(text) ? Number(text) : text), number);
}

/** A schema's own message completes "The parameter … ". */
export function checkInput<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const result = schema.safeParse(input, { error: describeIssue });
  if (result.success) return result.data;
  const { path = [], message = 'is not valid' } = result.error.issues[0] ?? {};
  const fault = message.replace(/\.$/, '');
  if (path.length === 0) throw new BacksightError('invalid_body', `The body of the request ${fault}.`);
  throw invalidParameter(path.join('.'), fault);
}

function describeIssue(issue: z.core.$ZodRawIssue): string {
  if (issue.input === undefined) return 'is required';
  switch (issue.code) {
    case 'invalid_value':
      return `must be one of: ${issue.values.join(', ')}`;
    case 'invalid_type':
      return `must be of the type ${issue.expected}`;
    case 'too_big':
      return `must be at most ${issue.maximum}${issue.origin === 'string' ? ' characters long' : ''}`;
    case 'too_small':
      return `must be at least ${issue.minimum}${issue.origin === 'string' ? ' characters long' : ''}`;
    case 'unrecognized_keys':
      return `has unknown members: ${issue.keys.join(', ').slice(0, 200)}`;
    default:
      return 'is not valid';
  }
}

async function readText(request: Request): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of request.body ?? []) {
    size += chunk.length;
    if (size > MAX_BODY_BYTES) {
      throw new BacksightError('body_too_large', 'The body of the request is larger than 1 MB.', { status: 413 });
    }
    chunks.push(chunk);
  }
  return new TextDecoder().decode(Buffer.concat(chunks));
}
