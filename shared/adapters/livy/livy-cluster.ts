import type { TokenCredential } from '@azure/identity';
import { z } from 'zod';
import type { JsonObject } from '../../base/json.js';
import type { SessionStatus, SparkCluster, SparkSession, StatementStatus } from '../../ports/spark-cluster.js';
import type { LivyConnection } from '../../settings/spark.js';
import { LivyCalls, notLivy, unavailable } from './livy-calls.js';

const text = z.string().nullish().catch(undefined);

/** Fabric's ids are GUIDs, and the others' are numbers. Fabric and Synapse say why a session died in `errorInfo`. */
const sessionReply = z.object({
  id: z.union([z.int(), z.string()]),
  name: text,
  state: text,
  livyInfo: z.object({ currentState: text }).nullish().catch(undefined),
  log: z.array(z.string()).catch([]),
  errorInfo: z.array(z.object({ message: text })).catch([]),
});

const sessionList = z.array(sessionReply).catch([]);

const statementReply = z.object({
  id: z.int(),
  state: text,
  progress: z.number().min(0).max(1).catch(0),
  output: z
    .object({ status: text, ename: text, evalue: text, data: z.object({ 'text/plain': text }).nullish() })
    .nullish(),
});

const deadStates = ['error', 'dead', 'killed', 'success', 'shutting_down'];
/** The most that Synapse gives. */
const PAGE_SESSIONS = 20;
const MOST_LISTED_SESSIONS = 1000;

/** Spark through Livy's REST protocol, which Fabric, Synapse and HDInsight speak too. */
export class LivyCluster implements SparkCluster {
  readonly #calls: LivyCalls;
  readonly #sessionOptions: JsonObject;

  constructor(connection: LivyConnection, credential: TokenCredential) {
    this.#calls = new LivyCalls(connection, credential);
    this.#sessionOptions = { ...this.#calls.service.session, ...connection.session };
  }

  async startSession(name: string): Promise<SparkSession> {
    const { id } = parse(sessionReply, await this.#calls.call('POST', '/sessions', { ...this.#sessionOptions, name }));
    return { name, id, address: this.#calls.address };
  }

  async findSession(name: string): Promise<SparkSession | undefined> {
    for (let from = 0; from < MOST_LISTED_SESSIONS; from += PAGE_SESSIONS) {
      const page = await this.#calls.call('GET', `/sessions?from=${from}&size=${PAGE_SESSIONS}&detailed=true`);
      const sessions = sessionList.parse(page?.sessions ?? page?.items);
      const found = sessions.find((session) => session.name === name);
      if (found) return { name, id: found.id, address: this.#calls.address };
      if (sessions.length !== PAGE_SESSIONS) break;
    }
    return undefined;
  }

  async sessionStatus(session: SparkSession): Promise<SessionStatus> {
    const reply = await this.#describe(session);
    if (!reply) return { state: 'missing' };
    // Fabric and Synapse give a state of their own, and Livy's once there is one.
    const states = [reply.livyInfo?.currentState, reply.state].flatMap((each) => each?.toLowerCase() || []);
    const state = states.find((each) => deadStates.includes(each));
    if (!state) return { state: states[0] === 'idle' || states[0] === 'busy' ? 'ready' : 'starting' };
    const reasons = reply.errorInfo.flatMap(({ message }) => message ?? []);
    const lines = reasons.length > 0 ? reasons : reply.log.filter((line) => !/^\s+at /.test(line)).slice(-5);
    return { state: 'dead', cause: this.#calls.withoutSecrets(`Its state is "${state}". ${lines.join(' ')}`) };
  }

  async submit(session: SparkSession, code: string): Promise<number> {
    const reply = await this.#calls.call('POST', `${pathOf(session)}/statements`, { code, kind: 'pyspark' });
    if (!reply) throw unavailable('Spark does not know the session.');
    return parse(statementReply, reply).id;
  }

  async statementStatus(session: SparkSession, statement: number): Promise<StatementStatus> {
    const reply = await this.#calls.call('GET', `${pathOf(session)}/statements/${statement}`);
    if (!reply) return { state: 'missing' };
    const { state, progress, output } = parse(statementReply, reply);
    if (!['available', 'error', 'cancelled'].includes(state ?? '')) return { state: 'running', progress };
    // A statement that raised an exception is `available` too.
    if (state === 'available' && output?.status === 'ok')
      return { state: 'done', printed: output.data?.['text/plain'] ?? '' };
    const cause = output?.evalue ? gist(output.evalue) : `The statement ended as "${state}".`;
    return { state: 'failed', exception: output?.ename ?? '', cause: this.#calls.withoutSecrets(cause) };
  }

  async endSession(session: SparkSession): Promise<boolean> {
    const { state } = await this.sessionStatus(session);
    if (state === 'missing') return false;
    try {
      return (await this.#calls.call('DELETE', pathOf(session))) !== undefined;
    } catch (error) {
      // Livy holds a dead session until it is deleted. A service that keeps it as history may refuse to.
      if (state === 'dead') return true;
      throw error;
    }
  }

  /** Undefined also where the id now belongs to another session, or to another cluster than the setting's. */
  async #describe(session: SparkSession): Promise<z.output<typeof sessionReply> | undefined> {
    if (session.address !== this.#calls.address) return undefined;
    const reply = await this.#calls.call('GET', `${pathOf(session)}?detailed=true`);
    const described = reply && parse(sessionReply, reply);
    // Livy gives null for a session without a name. A server that keeps no names leaves the member out.
    const hasOtherName = described?.name !== undefined && described.name !== session.name;
    return hasOtherName && this.#calls.service.reusesIds ? undefined : described;
  }
}

function pathOf({ id }: SparkSession): string {
  return `/sessions/${encodeURIComponent(id)}`;
}

function parse<T>(schema: z.ZodType<T>, reply: JsonObject | undefined): T {
  const parsed = schema.safeParse(reply);
  if (parsed.success) return parsed.data;
  throw notLivy();
}

/** The message of an error from an executor or from Java holds a stack trace, whose frames are indented. */
function gist(message: string): string {
  const isFrame = (line: string): boolean => /^\s|Traceback \(most recent call last\):$/.test(line);
  const lines = message.split('\n').filter((line) => line !== '' && !isFrame(line));
  return lines.length > 0 ? [...new Set(lines)].join(' ') : message;
}
