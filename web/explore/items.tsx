import type { VNode } from 'preact';
import type { QueryResult } from '../../shared/model/result.js';
import type { Column } from '../../shared/model/tables.js';
import type { ApiRequest } from '../api/client.js';
import type { TableStats } from '../api/schema.js';
import { useApi } from '../api/use-api.js';
import { EmptyRange } from '../components/empty-range.js';
import { ExportMenu } from '../components/export-menu.js';
import { CursorPager } from '../components/pager.js';
import { RangePicker } from '../components/range-picker.js';
import { Answer, Empty, Failure } from '../components/states.js';
import { describeStats } from '../format/numbers.js';
import { type Address, type Changes, hrefWith, pairs, param } from '../state/address.js';
import { navigate } from '../state/navigation.js';
import { type Range, rangeChanges, rangeOf, rangeParams } from '../state/range.js';
import { ColumnPicker } from './column-picker.js';
import { FilterBar } from './filter-bar.js';
import { filtersOf, hrefWithFilters } from './filters.js';
import { Histogram } from './histogram.js';
import { ItemGrid } from './item-grid.js';
import { OpenAsKql } from './open-as-kql.js';
import { OpenItem } from './open-item.js';
import { listParam, shownColumns } from './shown-columns.js';

interface ItemsProps {
  readonly address: Address;
  readonly heading: VNode;
  readonly table: TableStats;
  readonly fields: readonly Column[];
}

export function Items({ address, heading, table, fields }: ItemsProps): VNode {
  const range = rangeOf(address, table);
  const filters = filtersOf(address);
  const shown = shownColumns(address, table.name, fields);
  const itemsRequest = (more: Changes): ApiRequest => ({
    path: `/query/${table.name}`,
    params: [...rangeParams(range), ...filters, ...pairs({ order: param(address, 'order'), ...more })],
  });
  const page = useApi<QueryResult>(
    itemsRequest({ engine: param(address, 'engine'), cursor: param(address, 'cursor') }),
  );
  const select = param(address, 'select') && listParam(shown.map(({ name }) => name));
  const changeRange = (chosen: Range): void =>
    navigate(hrefWith(address, { ...rangeChanges(chosen), cursor: undefined, item: undefined, at: undefined }));

  return (
    <>
      <div class="content">
        <div class="toolbar">
          {heading}
          <div class="tools">
            <RangePicker range={range} extent={table} onChange={changeRange} />
            <ColumnPicker address={address} fields={fields} shown={shown} />
            <OpenAsKql address={address} table={table.name} range={range} shown={shown} />
            <ExportMenu
              name={table.name}
              // The lake costs no request units, however many pages are read.
              request={itemsRequest({ select, engine: 'lake', limit: '10000' })}
              columns={select ? shown : page.data?.columns}
            />
          </div>
        </div>
        <FilterBar address={address} table={table.name} range={range} fields={fields} />
        {page.data?.rows.length !== 0 && !page.error && (
          <Histogram table={table} range={range} filters={filters} onZoom={changeRange} />
        )}
        {page.error ? (
          <Failure error={page.error}>
            {page.error.message.includes('engine=lake') && (
              <a href={hrefWith(address, { engine: 'lake' })}>Read from the lake</a>
            )}
          </Failure>
        ) : (
          <Answer of={page}>
            {(result) => (
              <>
                {result.rows.length > 0 ? (
                  <ItemGrid address={address} table={table.name} columns={shown} rows={result.rows} />
                ) : (
                  <NoMatches address={address} table={table} more={result.next !== null} />
                )}
                <CursorPager address={address} next={result.next}>
                  {describeStats(result, 'item')}
                </CursorPager>
              </>
            )}
          </Answer>
        )}
      </div>
      <OpenItem address={address} table={table.name} page={page} />
    </>
  );
}

function NoMatches({ address, table, more }: { address: Address; table: TableStats; more: boolean }): VNode {
  if (more) return <Empty title="Nothing matches so far">The next page goes on searching.</Empty>;
  if (filtersOf(address).length === 0 || table.rows === 0) return <EmptyRange address={address} table={table} />;
  return (
    <Empty title={`No ${table.name} match these filters`}>
      <p class="tools">
        <a class="button" href={hrefWithFilters(address, [])}>
          Remove the filters
        </a>
        {param(address, 'last') !== 'all' && (
          <a class="button" href={hrefWith(address, { ...rangeChanges({}), cursor: undefined })}>
            Search all time
          </a>
        )}
      </p>
    </Empty>
  );
}
