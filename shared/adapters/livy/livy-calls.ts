import { unescape as percentDecode } from 'node:querystring';
import { setTimeout as sleep } from 'node:timers/promises';
import type { TokenCredential } from '@azure/identity';
import { BacksightError, describeError } from '../../base/errors.js';
import { isJsonObject, type JsonObject, tryParseJson } from '../../base/json.js';
import { MINUTE, SECOND } from '../../base/units.js';
import type { LivyConnection } from '../../settings/spark.js';
import { type LivyService, serviceAt } from './services.js';

const REPLY_WITHIN = MINUTE;
/** Before the second and third try of a call that is safe to repeat. A longer outage is waited out in the queue. */
const PAUSES = [SECOND / 10, SECOND];
/** Fabric answers 430 when its capacity is taken. */
const passingStatuses = [408, 429, 430];

/** Signed HTTP calls to one Livy server, with errors that name the cause and no secret. */
export class LivyCalls {
  /** Without a user or password. */
  readonly address: string;
  readonly service: LivyService;
  readonly #credential: TokenCredential;
  readonly #basic: string | undefined;
  readonly #secrets: Set<string>;

  constructor({ url, session }: LivyConnection, credential: TokenCredential) {
    const parsed = new URL(url);
    const { origin, pathname, username, password } = parsed;
    // Fabric's portal shows the address with `/sessions` at its end.
    this.address = origin + pathname.replace(/(?:\/sessions)?\/*$/, '');
    this.service = serviceAt(parsed);
    this.#credential = credential;
    this.#basic = username ? Buffer.from(percentDecode(`${username}:${password}`)).toString('base64') : undefined;
    this.#secrets = new Set(
      [this.#basic ?? '', password, percentDecode(password), ...secretsIn(session)].filter(Boolean),
    );
  }

  /** Undefined when the server answers 404. */
  async call(method: 'GET' | 'POST' | 'DELETE', path: string, body?: JsonObject): Promise<JsonObject | undefined> {
    for (const pause of method === 'POST' ? [] : PAUSES) {
      try {
        return await this.#callOnce(method, path, body);
      } catch (error) {
        const maySoonPass = error instanceof BacksightError && error.status === 503 && !error.retryAfterSeconds;
        if (!maySoonPass) throw error;
        await sleep(pause);
      }
    }
    return this.#callOnce(method, path, body);
  }

  /** One line of what the cluster said. It may quote the request, or the settings of the session. */
  withoutSecrets(text: string): string {
    const hidden = [...this.#secrets].reduce((rest, secret) => rest.replaceAll(secret, '***'), text);
    return describeError(hidden.replace(/\s+/g, ' ').trim());
  }

  async #callOnce(method: string, path: string, body: JsonObject | undefined): Promise<JsonObject | undefined> {
    const headers = {
      'Content-Type': 'application/json',
      // HDInsight refuses a POST or DELETE without it.
      'X-Requested-By': 'backsight',
      ...(await this.#authorization()),
    };
    // A redirect is not followed, because only the setting may choose where queries and credentials go.
    const request: RequestInit = { method, headers, body: JSON.stringify(body), redirect: 'manual' };
    const unreachable = (error: Error): never => {
      const cause = this.withoutSecrets(describeError(error.cause ?? error));
      throw unavailable(`Spark cannot be reached: ${cause}`, error.name === 'TimeoutError' ? 5 : undefined);
    };
    const response = await fetch(this.address + path, { ...request, signal: AbortSignal.timeout(REPLY_WITHIN) }).catch(
      unreachable,
    );
    const text = await response.text().catch(unreachable);
    if (response.status === 404) return undefined;
    if (!response.ok) throw this.#failure(response, text);
    if (method === 'DELETE') return {};
    const reply = tryParseJson(text);
    if (isJsonObject(reply)) return reply;
    throw notLivy();
  }

  async #authorization(): Promise<{ Authorization?: string }> {
    const { scope } = this.service;
    if (!scope) return this.#basic ? { Authorization: `Basic ${this.#basic}` } : {};
    const granted = await this.#credential.getToken(scope).catch((error: unknown) => {
      const message = `The app's identity got no token for Spark: ${this.withoutSecrets(describeError(error))}`;
      throw new BacksightError('spark_sign_in_refused', message, { status: 502 });
    });
    if (granted) this.#secrets.add(granted.token);
    return granted ? { Authorization: `Bearer ${granted.token}` } : {};
  }

  #failure({ status, headers }: Response, text: string): BacksightError {
    const said = `HTTP ${status} ${this.withoutSecrets(text.replace(/<[^<>]*>/g, ' ')).slice(0, 400)}`.trim();
    if (status === 401 || status === 403) {
      const message = `Spark refused the sign-in. ${this.service.advice} It answered ${said}`;
      return new BacksightError('spark_sign_in_refused', message, { status: 502 });
    }
    if (status >= 500 || passingStatuses.includes(status))
      return unavailable(`Spark is not available: ${said}`, Number(headers.get('Retry-After')) || undefined);
    return new BacksightError('spark_refused', `Spark refused the request: ${said}`, { status: 502 });
  }
}

export function notLivy(): BacksightError {
  const message = 'The address in BACKSIGHT_SPARK does not answer as Livy does.';
  return new BacksightError('spark_refused', message, { status: 502 });
}

export function unavailable(message: string, retryAfterSeconds?: number): BacksightError {
  return new BacksightError('spark_unavailable', message, { status: 503, retryAfterSeconds });
}

/** The values of settings such as `fs.azure.account.key.<host>`. */
function secretsIn({ conf }: JsonObject): string[] {
  const settings = isJsonObject(conf) ? Object.entries(conf) : [];
  return settings.filter(([name]) => /key|secret|password|token|sas/i.test(name)).map(([, value]) => String(value));
}
