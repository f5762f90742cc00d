import type { VNode } from 'preact';
import type { Row } from '../../shared/model/result.js';
import type { GridColumn } from '../components/grid.js';
import { Empty } from '../components/states.js';
import { formatCount } from '../format/numbers.js';
import { numberOf, textOf } from '../format/values.js';
import { hrefWith, param } from '../state/address.js';
import { Ago, FileName } from './cells.js';
import { Listing, type ListProps } from './listing.js';

const columns: GridColumn<Row>[] = [
  { name: 'Reason and record', kind: 'fill', cell: (row) => <RejectCell row={row} /> },
  { name: 'File', cell: ({ file, member }) => <FileName path={textOf(member ? `${file}/${member}` : file)} /> },
  // Only a sample of a file's rejects is kept, but all are counted.
  {
    name: 'Like it in the file',
    kind: 'number',
    cell: ({ sameReason }) => typeof sameReason === 'number' && formatCount(sameReason),
  },
  { name: 'At byte', kind: 'number', cell: ({ offset }) => formatCount(numberOf(offset) ?? 0) },
  { name: 'Rejected', cell: ({ rejectedAt }) => <Ago timestamp={rejectedAt} /> },
];

export function Rejects(props: ListProps): VNode {
  const file = param(props.address, 'file');
  const controls = file && (
    <a class="button" href={hrefWith(props.address, { file: undefined, cursor: undefined })}>
      Show those of every file
    </a>
  );
  const whenEmpty = (
    <Empty title="Nothing was rejected">A record that cannot become an item would be kept here, with the reason.</Empty>
  );
  return (
    <Listing
      {...props}
      name="rejects"
      path="/status/rejects"
      filters={{ file }}
      controls={controls}
      columns={columns}
      whenEmpty={whenEmpty}
    />
  );
}

function RejectCell({ row: { reason, text, unfinished } }: { row: Row }): VNode {
  return (
    <>
      <p class="reason">
        {textOf(reason)} {unfinished && <span class="muted">It is withdrawn if the rest arrives.</span>}
      </p>
      <details class="record">
        <summary>{textOf(text).slice(0, 300) || '(no text)'}</summary>
        <pre>{textOf(text)}</pre>
      </details>
    </>
  );
}
