export type Settings = Readonly<Record<string, string | undefined>>;

export interface Binding {
  readonly type: string;
  readonly name: string;
  readonly direction: 'in' | 'out';
  readonly authLevel?: 'anonymous' | 'function' | 'admin';
  readonly methods?: string[];
  readonly route?: string;
  readonly connection?: string;
  readonly path?: string;
  readonly source?: string;
  readonly queueName?: string;
  readonly schedule?: string;
  readonly runOnStartup?: boolean;
  readonly eventHubName?: string;
  readonly consumerGroup?: string;
  readonly cardinality?: 'one' | 'many';
  readonly dataType?: string;
}

export interface RetryOptions {
  readonly retryStrategy: 'fixedDelay' | 'exponentialBackoff';
  readonly maxRetryCount: number;
  readonly delayInterval?: { seconds: number };
  readonly minimumInterval?: { seconds: number };
  readonly maximumInterval?: { seconds: number };
}

export interface FunctionMetadata {
  readonly name: string;
  readonly bindings: Record<string, Binding>;
  readonly retryOptions?: RetryOptions;
}

export interface RegisteredFunction {
  readonly name: string;
  /** With each `%SETTING%` replaced. */
  readonly trigger: Binding;
  readonly retry?: RetryOptions;
}

/** A value of the worker protocol: `{string}`, `{json}`, `{bytes}`, `{http}`, `{collectionBytes}` and so on. */
export type TypedData = Record<string, unknown>;

export interface Trigger {
  readonly data: TypedData;
  readonly metadata?: Record<string, TypedData>;
  readonly retryContext?: { retryCount: number; maxRetryCount: number };
  readonly invocationId?: string;
}

export interface Invocation {
  readonly functionName: string;
  /** What set it off: a URL's path, a blob, a message's text, a range of sequence numbers. */
  readonly subject: string;
  /** `lost` means that the worker died first. */
  state: 'running' | 'succeeded' | 'failed' | 'lost';
  error?: string;
  returnValue?: TypedData;
}

export interface LogEntry {
  /** The protocol's levels (`information`, `warning`, `error`…), or `stdout` and `stderr`. */
  readonly level: string;
  readonly message: string;
  readonly functionName?: string;
}

export interface HostJson {
  readonly extensions?: {
    readonly http?: { routePrefix?: string };
    readonly blobs?: { maxDegreeOfParallelism?: number; poisonBlobThreshold?: number };
    readonly eventHubs?: { maxEventBatchSize?: number };
    readonly queues?: {
      batchSize?: number;
      newBatchThreshold?: number;
      maxDequeueCount?: number;
      visibilityTimeout?: string;
      messageEncoding?: 'base64' | 'none';
    };
  };
}

/** One life of a worker process, as a trigger's listener sees it. */
export interface Runtime {
  readonly settings: Settings;
  readonly extensions: NonNullable<HostJson['extensions']>;
  readonly functions: readonly RegisteredFunction[];
  /** Where the library takes HTTP requests, if the app turned streams on. */
  readonly streamPort?: number;
  readonly pollMilliseconds: number;
  /** Aborted once the worker is gone. */
  readonly signal: AbortSignal;
  /** What the real host does after an error that no listener handles. */
  shutDown(): Promise<void>;
  /** Never rejects: the outcome is the invocation's state. */
  invoke(target: RegisteredFunction, subject: string, trigger: Trigger): Promise<Invocation>;
  log(entry: LogEntry): void;
}
