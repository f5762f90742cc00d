import type { VNode } from 'preact';
import { SECOND } from '../../shared/base/units.js';
import { countOf, formatBytes, formatCount, formatDuration } from '../format/numbers.js';
import { formatAgo } from '../format/values.js';
import { hrefTo } from '../state/address.js';
import type { Status } from './status.js';

export function StatusFigures({ status }: { status: Status }): VNode {
  const { lagSeconds, lastReadAt, backlog, rejected } = status;
  const poison = backlog.poisonMessages > 0 ? `, ${countOf(backlog.poisonMessages, 'poison message')}` : '';
  const figures = [
    [
      'Lag',
      lagSeconds > 0 ? formatDuration(lagSeconds * SECOND) : 'None',
      lastReadAt ? `last read ${formatAgo(lastReadAt)}` : 'nothing read yet',
    ],
    [
      'Backlog',
      backlog.bytes > 0 ? formatBytes(backlog.bytes) : 'None',
      `${countOf(backlog.files, 'file')} to read${poison}`,
    ],
    ['Items read', formatCount(status.items), `from ${formatBytes(status.bytesRead)}, repeats included`],
    ['Rejected', formatCount(rejected), rejected > 0 ? 'kept, each with its reason' : 'every record became an item'],
  ];
  const fired = Object.entries(status.triggers).flatMap(([name, firing]) => (firing ? [{ name, ...firing }] : []));
  return (
    <>
      <dl class="figures">
        {figures.map(([name, value, note]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd class="figure">{value}</dd>
            <dd class="muted">{note}</dd>
          </div>
        ))}
      </dl>
      {status.warnings.map(({ code, message }) => (
        <Warning key={message} code={code} message={message} />
      ))}
      {fired.length > 0 && (
        <p class="facts muted">
          <span>Last runs</span>
          {fired.map(({ name, firedAt, error }) => (
            <span key={name} class={error ? 'status bad' : 'status good'}>
              {name} {error && 'failed '}
              {formatAgo(firedAt)}
            </span>
          ))}
        </p>
      )}
    </>
  );
}

/** The server's message refers to `/status/files` for details. The console shows a link in place of that text. */
function Warning({ code, message }: { code: string; message: string }): VNode {
  const state = /^files_(\w+)$/.exec(code)?.[1];
  return (
    <p class="notice warn">
      {state ? message.replace(/ \/status\/files.*/, '') : message}
      {state && <a href={hrefTo(['ingestion', 'files'], [['state', state]])}>See why</a>}
    </p>
  );
}
