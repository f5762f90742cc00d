import { setTimeout as sleep } from 'node:timers/promises';
import { BacksightError, describeError } from '../shared/base/errors.js';
import { isJsonObject, tryParseJson } from '../shared/base/json.js';
import { SECOND } from '../shared/base/units.js';

export interface Connection {
  readonly baseUrl: string;
  readonly key?: string;
  readonly attempts: number;
  send(request: Request): Promise<Response>;
  onRetry?(message: string): void;
}

export interface Call {
  readonly method?: 'GET' | 'POST' | 'DELETE';
  readonly parameters?: URLSearchParams;
  /** Sent as JSON. */
  readonly body?: unknown;
  /** Whether a call that may have arrived can be sent again. By default, all but POST. */
  readonly repeatable?: boolean;
}

/** Calls the HTTP API. A problem document becomes a `BacksightError`, after 429 and 503 have been waited out. */
export class ApiClient {
  readonly #connection: Connection;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** `path` is under `/api`: `/status/files`. */
  json<T>(path: string, call: Call = {}): Promise<T> {
    return this.#retrying(path, call, async (response) => {
      const body = tryParseJson(await response.text());
      if (body !== undefined) return body as T;
      throw new BacksightError('not_backsight', 'The answer is not JSON. Check --url.', { status: 502 });
    });
  }

  text(path: string, call: Call = {}): Promise<string> {
    return this.#retrying(path, call, (response) => response.text());
  }

  /** For a body to stream. A failure while it is read is not retried. */
  response(path: string, call: Call = {}): Promise<Response> {
    return this.#retrying(path, call, async (response) => response);
  }

  async #retrying<T>(path: string, call: Call, read: (response: Response) => Promise<T>): Promise<T> {
    const { attempts, send, onRetry } = this.#connection;
    for (let attempt = 1; ; attempt++) {
      try {
        const response = await send(this.#request(path, call));
        if (!response.ok) throw await refusal(response);
        return await read(response);
      } catch (thrown) {
        const error = thrown instanceof BacksightError ? thrown : this.#unreachable(thrown);
        // A server that cannot be reached three times running is more likely a wrong address than a passing fault.
        const lost = error.code === 'unreachable' && attempt < 3 && (call.repeatable ?? call.method !== 'POST');
        if (attempt >= attempts || !(lost || error.status === 429 || error.status === 503)) throw error;
        const seconds = Math.min(error.retryAfterSeconds ?? 2 ** (attempt - 1), 120);
        onRetry?.(`${error.message} Trying again in ${seconds} s.`);
        await sleep(seconds * SECOND);
      }
    }
  }

  #request(path: string, { method = 'GET', parameters, body }: Call): Request {
    const { baseUrl, key } = this.#connection;
    const headers = new Headers(key ? { 'x-functions-key': key } : {});
    if (body !== undefined) headers.set('Content-Type', 'application/json');
    const url = `${baseUrl}${path}${parameters?.size ? `?${parameters}` : ''}`;
    // Following a redirect would hand the key to whichever host it names.
    return new Request(url, { method, headers, body: JSON.stringify(body), redirect: 'manual' });
  }

  #unreachable(error: unknown): BacksightError {
    const cause = describeError(error instanceof Error && error.cause ? error.cause : error);
    return new BacksightError('unreachable', `No answer from ${this.#connection.baseUrl}: ${cause}.`, { status: 502 });
  }
}

async function refusal(response: Response): Promise<BacksightError> {
  const { status, headers } = response;
  const wait = headers.get('Retry-After') ?? '';
  const retryAfterSeconds = /^\d+$/.test(wait) ? Number(wait) : undefined;
  if (status === 401) {
    return new BacksightError('unauthorized', 'The key is missing or wrong. Put it in BACKSIGHT_KEY.', { status });
  }
  const problem = tryParseJson(await response.text());
  if (isJsonObject(problem) && typeof problem.code === 'string' && typeof problem.detail === 'string') {
    return new BacksightError(problem.code, problem.detail, { status, retryAfterSeconds, details: problem });
  }
  const hint = status < 400 || status === 404 ? ' Check --url.' : '';
  return new BacksightError('http_error', `The server answered ${status}.${hint}`, { status, retryAfterSeconds });
}
