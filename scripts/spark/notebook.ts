/** A real Spark on loopback, whose executors are processes of their own, for the checks and the benchmark. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { installSpark, type SparkVersion } from './install.mjs';

export interface Notebook {
  /** Spark's working folder, which relative paths start from. It is removed with the notebook. */
  readonly folder: string;
  /** Runs Python that has `spark`, and gives what it printed. Throws its traceback. One cell runs at a time. */
  run(code: string): Promise<string>;
  close(): Promise<void>;
}

export interface NotebookOptions {
  /** Each has one core. Two, unless given. */
  readonly executors?: number;
  readonly settings?: Readonly<Record<string, string>>;
  readonly env?: Readonly<Record<string, string>>;
}

const EXECUTOR_MEGABYTES = 2048;
const LOG_CHARACTERS = 5000;

export function openNotebook(version: SparkVersion, options: NotebookOptions = {}): Notebook {
  const { python, env } = installSpark(version);
  const folder = mkdtempSync(join(tmpdir(), 'backsight-spark-'));
  const settings = {
    'spark.master': `local-cluster[${options.executors ?? 2},1,${EXECUTOR_MEGABYTES}]`,
    'spark.executor.memory': `${EXECUTOR_MEGABYTES}m`,
    'spark.scheduler.minRegisteredResourcesRatio': '1',
    'spark.ui.enabled': 'false',
    'spark.ui.showConsoleProgress': 'false',
    'spark.local.dir': folder,
    ...options.settings,
  };
  const child = spawn(python, [join(import.meta.dirname, 'notebook.py'), JSON.stringify(settings)], {
    cwd: folder,
    env: { ...process.env, ...env, ...options.env },
  });
  const closed = once(child, 'close');
  const replies = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  let log = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    log = (log + text).slice(-LOG_CHARACTERS);
  });
  // A notebook that has died is reported by `run`, with its log.
  child.stdin.on('error', () => {});

  return {
    folder,
    async run(code) {
      child.stdin.write(`${JSON.stringify(code)}\n`);
      const reply = await replies.next();
      if (reply.done) throw new Error(`Spark ${version} stopped:\n${log}`);
      const { printed, error }: { printed: string; error?: string } = JSON.parse(reply.value);
      if (error) throw new Error(error);
      return printed;
    },
    async close() {
      child.stdin.end();
      await closed;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
