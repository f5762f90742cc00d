import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type IncomingMessage, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

export * as faults from './fault-proxy-faults.js';

/** `batch`, `bulk`, `query` and `query-plan` are Cosmos DB's. `list` is a listing of containers, blobs or table entities. */
export type CallKind = 'batch' | 'bulk' | 'query' | 'query-plan' | 'list' | 'read' | 'write';

export interface Call {
  readonly kind: CallKind;
  readonly method: string;
  /** With its query string. */
  readonly path: string;
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer;
}

export interface Reply {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer | string;
}

/**
 * Answers a call in the emulator's place. `forward` asks the emulator, with any changes to the call.
 * A crash at an exact point: `async (_, forward) => { await forward(); await host.kill(); return 'drop'; }`.
 */
export type Fault = (call: Call, forward: (changes?: Partial<Call>) => Promise<Reply>) => Promise<Reply | 'drop'>;

/** A kind, a pattern for `<METHOD> <path>`, or any test. */
export type Match = CallKind | RegExp | ((call: Call) => boolean);

export interface RuleOptions {
  /** Default: every call. */
  readonly when?: Match;
  /** Lets this many matching calls through first. */
  readonly after?: number;
  /** Default: without end. */
  readonly times?: number;
}

export interface Rule {
  /** How often the fault was applied. */
  readonly hits: number;
  remove(): void;
}

export interface FaultProxy {
  readonly url: string;
  readonly calls: Call[];
  /** The connection string or URL, with the proxy in the emulator's place. */
  reroute(connection: string): string;
  /** Of the rules that match a call, the oldest applies. */
  add(fault: Fault, options?: RuleOptions): Rule;
  /** Removes every rule. */
  heal(): void;
  count(match?: Match): number;
}

interface ActiveRule extends RuleOptions {
  readonly fault: Fault;
  seen: number;
  hits: number;
}

/** Stands in front of one emulator endpoint, such as `cosmos.endpoint` or `source.blobs.url`, until the test ends. */
export async function startFaultProxy(endpoint: string): Promise<FaultProxy> {
  const target = new URL(endpoint);
  if (target.hostname !== '127.0.0.1') throw new Error('The fault proxy forwards only to 127.0.0.1.');
  const calls: Call[] = [];
  const rules = new Set<ActiveRule>();

  const server = createServer(async (incoming, response) => {
    try {
      const call = await readCall(incoming);
      calls.push(call);
      const forward = (changes?: Partial<Call>) => send(target, { ...call, ...changes });
      const fault = takeFault(rules, call);
      const reply = await (fault ? fault(call, forward) : forward());
      if (reply === 'drop') response.destroy();
      else response.writeHead(reply.status, reply.headers).end(reply.body);
    } catch (error) {
      // A client or an emulator that went away is part of the game. A fault that throws is a mistake in the test.
      response.destroy();
      if (!/^(ECONN|EPIPE)/.test(String((error as NodeJS.ErrnoException).code))) throw error;
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

  return {
    url,
    calls,
    reroute: (connection) => connection.replaceAll(target.origin, url),
    add(fault, options) {
      const rule = { ...options, fault, seen: 0, hits: 0, remove: () => void rules.delete(rule) };
      rules.add(rule);
      return rule;
    },
    heal: () => rules.clear(),
    count: (match) => calls.filter((call) => matches(call, match)).length,
  };
}

function takeFault(rules: Set<ActiveRule>, call: Call): Fault | undefined {
  for (const rule of rules) {
    if (rule.hits === rule.times || !matches(call, rule.when)) continue;
    rule.seen++;
    if (rule.seen <= (rule.after ?? 0)) continue;
    rule.hits++;
    return rule.fault;
  }
  return undefined;
}

function matches(call: Call, match: Match | undefined): boolean {
  if (match instanceof RegExp) return match.test(`${call.method} ${call.path}`);
  return typeof match === 'function' ? match(call) : match === undefined || match === call.kind;
}

async function readCall(incoming: IncomingMessage): Promise<Call> {
  const { method = 'GET', url: path = '/', headers } = incoming;
  return { kind: kindOf(method, path, headers), method, path, headers, body: await buffer(incoming) };
}

function kindOf(method: string, path: string, headers: IncomingHttpHeaders): CallKind {
  if (headers['x-ms-cosmos-batch-atomic'] === 'true') return 'batch';
  if (headers['x-ms-cosmos-is-batch-request']) return 'bulk';
  if (headers['x-ms-cosmos-is-query-plan-request']) return 'query-plan';
  if (headers['x-ms-documentdb-isquery']) return 'query';
  if (method !== 'GET' && method !== 'HEAD') return 'write';
  return /[?&]comp=list(&|$)|\(\)(\?|$)/.test(path) ? 'list' : 'read';
}

async function send(target: URL, { method, path, headers, body }: Call): Promise<Reply> {
  const { 'transfer-encoding': _, ...sent } = headers;
  if (body.length > 0) sent['content-length'] = String(body.length);
  const outgoing = request(target, { method, path, headers: sent, agent: false }).end(body);
  const [answer] = (await once(outgoing, 'response')) as [IncomingMessage];
  return { status: answer.statusCode ?? 502, headers: answer.headers, body: await buffer(answer) };
}
