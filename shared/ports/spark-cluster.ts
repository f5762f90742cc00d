/** Names a session, also after a restart of the app. It is JSON, and only the adapter knows what it means. */
export interface SparkSession {
  readonly name: string;
  readonly id: number | string;
  readonly address: string;
}

/** The cluster does not know the session or statement. Fabric says so now and then of one that it has. */
interface Missing {
  readonly state: 'missing';
}

/** `cause` holds no secret. */
export type SessionStatus =
  Missing | { readonly state: 'starting' | 'ready' } | { readonly state: 'dead'; readonly cause: string };

export type StatementStatus =
  | Missing
  /** `progress` is the share of its tasks that are done, of those that Spark has planned so far. */
  | { readonly state: 'running'; readonly progress: number }
  | { readonly state: 'done'; readonly printed: string }
  /** `exception` is the name of the Python class. */
  | { readonly state: 'failed'; readonly exception: string; readonly cause: string };

/**
 * A cluster that runs Python in sessions. No call waits for Spark. A call that may succeed later throws a
 * `BacksightError` with the status 503, and one that the cluster refuses has 502.
 */
export interface SparkCluster {
  startSession(name: string): Promise<SparkSession>;
  /** For when the reply to `startSession` was lost. */
  findSession(name: string): Promise<SparkSession | undefined>;
  sessionStatus(session: SparkSession): Promise<SessionStatus>;
  /** Starts the code in a session that is ready, and gives the number of its statement. */
  submit(session: SparkSession, python: string): Promise<number>;
  statementStatus(session: SparkSession, statement: number): Promise<StatementStatus>;
  /** Stops whatever the session runs. False when the cluster does not know it. */
  endSession(session: SparkSession): Promise<boolean>;
}
