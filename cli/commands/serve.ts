import { statSync } from 'node:fs';
import type { Command } from 'commander';
import { BacksightError } from '../../shared/base/errors.js';
import { createLog } from '../../shared/base/log.js';
import { readSettings } from '../../shared/base/read-settings.js';
import { keySettings } from '../gate.js';
import { dataOption, wholeNumberFrom } from '../options.js';
import { environmentWith, type ReadingFlags, withReadingOptions } from '../reading-options.js';
import { withStore } from '../store.js';

interface ServeFlags extends ReadingFlags {
  readonly data: string;
  readonly port: number;
  readonly host: string;
}

export function addServeCommand(program: Command): void {
  withReadingOptions(program.command('serve'))
    .description('watch folders of exported files, and serve the API and the console')
    .argument('[folder...]', 'folders to watch')
    .option('--port <port>', 'the port; 0 takes a free one', wholeNumberFrom(0, 65_535), 7071)
    .option('--host <address>', 'the address to listen on; any but loopback needs BACKSIGHT_KEY', '127.0.0.1')
    .addOption(dataOption())
    .action(serve);
}

async function serve(folders: string[], flags: ServeFlags): Promise<void> {
  const missing = folders.find((folder) => !statSync(folder, { throwIfNoEntry: false })?.isDirectory());
  if (missing !== undefined)
    throw new BacksightError('no_such_folder', `${missing} is not a folder. For a file, use backsight ingest.`);
  const keys = readSettings(keySettings, process.env);
  const { runInBackground } = await import('../../shared/adapters/local/background.js');
  const { startServer } = await import('../server.js');
  const log = createLog((level, line) => console.error(`${new Date().toISOString()} ${level} ${line}`));
  await withStore({ dataFolder: flags.data, folders, environment: environmentWith(flags), log }, async (app) => {
    const stopping = new AbortController();
    for (const signal of ['SIGINT', 'SIGTERM'] as const) process.once(signal, () => stopping.abort());
    const server = await startServer(app, { host: flags.host, port: flags.port, keys });
    const key = keys.BACKSIGHT_KEY === undefined ? '' : ' -H "x-functions-key: $BACKSIGHT_KEY"';
    console.log(`Backsight is listening on ${server.url}/api/console`);
    if (folders.length > 0) console.log(`It watches ${folders.join(', ')}`);
    console.log(
      `\n  curl${key} "${server.url}/api/query/requests?select=timestamp,name,resultCode,duration&limit=5"\n`,
    );
    await runInBackground(app, stopping.signal);
    await server.close();
  });
}
