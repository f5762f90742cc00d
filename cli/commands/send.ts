import { setTimeout as sleep } from 'node:timers/promises';
import { type Command, Option } from 'commander';
import type { Sender } from '../../shared/adapters/azure/hub-senders.js';
import { BacksightError } from '../../shared/base/errors.js';
import { SECOND } from '../../shared/base/units.js';
import { dataOption, wholeNumberFrom } from '../options.js';
import { counted } from '../output/stdout.js';
import { startProgress } from '../progress.js';

interface SendFlags {
  readonly kind: 'telemetry' | 'text';
  readonly rate: number;
  readonly count: number;
  readonly data: string;
  readonly hub?: boolean;
}

export function addSendCommand(program: Command): void {
  program
    .command('send')
    .description('send made-up telemetry or plain messages at a steady rate, to the embedded inbox or an event hub')
    .argument('[message]', 'a text to send in place of made-up ones')
    .addOption(new Option('--kind <kind>', 'what to make up').choices(['telemetry', 'text']).default('telemetry'))
    .option('--rate <count>', 'records or messages a second', wholeNumberFrom(1, 100_000), 10)
    .option('--count <count>', 'how many in all; Ctrl-C stops sooner', wholeNumberFrom(1, 1_000_000_000), 600)
    .addOption(new Option('--hub', 'send to the hub in BACKSIGHT_HUB and BACKSIGHT_HUB_NAME').conflicts('data'))
    .addOption(dataOption())
    .action(send);
}

async function send(message: string | undefined, flags: SendFlags): Promise<void> {
  const { sampleBodies } = await import('../../shared/sample/sample-messages.js');
  const bodiesOf = (count: number): Buffer[] =>
    message === undefined ? sampleBodies(flags.kind, count, Date.now()) : Array(count).fill(Buffer.from(message));
  const sender = await openSender(flags);
  const stopping = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.once(signal, () => stopping.abort());
  const bar = await startProgress(flags.count);
  const started = performance.now();
  let sent = 0;
  try {
    while (sent < flags.count && !stopping.signal.aborted) {
      const count = Math.min(flags.rate, flags.count - sent);
      await sender.send(bodiesOf(count));
      sent += count;
      bar.update(sent, `${sent.toLocaleString('en')} sent`);
      const pause = started + (sent / flags.rate) * SECOND - performance.now();
      if (sent < flags.count) await sleep(Math.max(0, pause), undefined, { signal: stopping.signal }).catch(() => {});
    }
  } finally {
    bar.stop();
    await sender.close();
  }
  const what = message === undefined && flags.kind === 'telemetry' ? 'record' : 'message';
  const where = flags.hub ? 'the hub' : `the inbox of ${flags.data}, which "backsight serve" reads`;
  console.log(`Sent ${counted(sent, what)} to ${where}.`);
}

async function openSender({ hub, data }: SendFlags): Promise<Sender> {
  const { connectProducer, hubSender, inboxSender } = await import('../../shared/adapters/azure/hub-senders.js');
  if (!hub)
    return inboxSender(await (await import('../../shared/adapters/local/open.js')).openEmbedded({ dataFolder: data }));
  const settings = (await import('../../shared/adapters/azure/hub-settings.js')).readHubSettings(process.env);
  if (settings) return hubSender(await connectProducer(settings));
  throw new BacksightError('invalid_option', '--hub needs the settings BACKSIGHT_HUB and BACKSIGHT_HUB_NAME.');
}
