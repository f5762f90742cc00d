import type { VNode } from 'preact';
import type { Row } from '../../shared/model/result.js';
import type { GridColumn } from '../components/grid.js';
import { Empty } from '../components/states.js';
import { formatBytes, formatCount } from '../format/numbers.js';
import { formatTime, numberOf, textOf } from '../format/values.js';
import { hrefTo, hrefWith, param } from '../state/address.js';
import { navigate } from '../state/navigation.js';
import { Ago, FileName } from './cells.js';
import { Listing, type ListProps } from './listing.js';

const tones: Readonly<Record<string, string>> = { done: 'good', failing: 'bad', refused: 'bad', archived: 'warn' };

const columns: GridColumn<Row>[] = [
  { name: 'File', kind: 'fill', cell: (row) => <FileCell row={row} /> },
  { name: 'State', cell: ({ state }) => <span class={`status ${tones[textOf(state)] ?? ''}`}>{textOf(state)}</span> },
  { name: 'Size', kind: 'number', cell: sizeOf },
  { name: 'Items', kind: 'number', cell: ({ items }) => formatCount(numberOf(items) ?? 0) },
  { name: 'Rejected', kind: 'number', cell: (row) => <RejectedCell row={row} /> },
  { name: 'Updated', cell: ({ updatedAt }) => <Ago timestamp={updatedAt} /> },
];

export function Files(props: ListProps): VNode {
  const { address, status } = props;
  const state = param(address, 'state');
  const states = Object.entries(status?.files ?? {}).filter(
    ([name, count]) => name !== 'total' && (count > 0 || name === state),
  );
  const controls = (
    <select
      aria-label="State"
      value={state ?? ''}
      onChange={(event) =>
        navigate(hrefWith(address, { state: event.currentTarget.value || undefined, cursor: undefined }))
      }
    >
      <option value="">Every state</option>
      {states.map(([name, count]) => (
        <option key={name} value={name}>
          {name} ({formatCount(count)})
        </option>
      ))}
    </select>
  );
  const whenEmpty = state ? (
    <Empty title={`No file is ${state}`}>Choose another state.</Empty>
  ) : (
    <NoFiles mode={status?.mode} />
  );
  return (
    <Listing
      {...props}
      name="files"
      path="/status/files"
      filters={{ state }}
      controls={controls}
      columns={columns}
      whenEmpty={whenEmpty}
    />
  );
}

function NoFiles({ mode }: { mode: string | undefined }): VNode {
  return (
    <Empty title="No files have been found">
      {mode === 'azure' ? (
        <p>
          Check that the export is on, and that <code>BACKSIGHT_CONTAINERS</code> names its containers.
        </p>
      ) : (
        <p>
          Put exported files into a folder, and start Backsight with <code>backsight serve &lt;folder&gt;</code>.
        </p>
      )}
    </Empty>
  );
}

function FileCell({ row: { file, error, retryAt, warning } }: { row: Row }): VNode {
  return (
    <>
      <FileName path={textOf(file)} />
      {error && (
        <p class="bad reason">
          {textOf(error)} {retryAt && `The next try is at ${formatTime(textOf(retryAt)).slice(0, 19)} UTC.`}
        </p>
      )}
      {warning && <p class="warn reason">{textOf(warning)}</p>}
    </>
  );
}

function RejectedCell({ row: { file, rejected } }: { row: Row }): VNode {
  if (!rejected) return <span class="null">0</span>;
  return (
    <a class="bad" href={hrefTo(['ingestion', 'rejects'], [['file', textOf(file)]])}>
      {formatCount(numberOf(rejected) ?? 0)}
    </a>
  );
}

function sizeOf(row: Row): string {
  const [read, size] = [numberOf(row.bytesRead) ?? 0, numberOf(row.size) ?? 0];
  return row.state === 'waiting' && read > 0 && read < size
    ? `${formatBytes(read)} of ${formatBytes(size)}`
    : formatBytes(size);
}
