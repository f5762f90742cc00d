import type { VNode } from 'preact';
import type { ApiRequest } from '../api/client.js';
import { ExportMenu } from '../components/export-menu.js';
import { Answer, Empty } from '../components/states.js';
import { Tabs } from '../components/tabs.js';
import { describeStats } from '../format/numbers.js';
import { type Address, hrefWith, param } from '../state/address.js';
import { chartNames } from './chart/chart-plan.js';
import { ResultChart } from './chart/result-chart.js';
import { ResultTable } from './result-table.js';
import type { Run } from './use-run.js';

interface ResultsProps {
  readonly address: Address;
  readonly name: string;
  readonly run: Run;
  /** The same query as a GET. */
  readonly request: ApiRequest;
}

export function Results({ address, name, run, request }: ResultsProps): VNode {
  if (run.cancelled) return <Empty title="Cancelled">A shorter time range makes a query quicker.</Empty>;
  const rendered = run.result.data?.render?.visualization ?? 'table';
  const usual = chartNames.includes(rendered) ? 'chart' : 'table';
  const showsChart = (param(address, 'view') ?? usual) === 'chart';
  const hrefOf = (view: string): string => hrefWith(address, { view: view === usual ? undefined : view });
  const undrawn = usual === 'table' && rendered !== 'table' ? [`The console does not draw "${rendered}".`] : [];
  const tabs = [
    { label: 'Table', href: hrefOf('table'), current: !showsChart },
    { label: 'Chart', href: hrefOf('chart'), current: showsChart },
  ];
  const { loading } = run.result;
  return (
    <Answer of={run.result}>
      {(result) => (
        <>
          <div class="toolbar results-bar">
            <Tabs label="Result" tabs={tabs} />
            <span class="muted" role="status">
              {loading ? 'Running…' : describeStats(result, 'row')}
            </span>
            <div class="tools">
              {!loading && (
                <ExportMenu
                  name={name}
                  request={request}
                  columns={result.types ? 'kql' : result.columns}
                  whole={result}
                />
              )}
            </div>
          </div>
          {[...(result.warnings ?? []), ...undrawn].map((warning) => (
            <p key={warning} class="notice warn">
              {warning}
            </p>
          ))}
          {result.rows.length === 0 ? (
            <Empty title="No rows">Try a longer time range, or fewer conditions.</Empty>
          ) : showsChart ? (
            <ResultChart address={address} result={result} />
          ) : (
            <ResultTable result={result} />
          )}
        </>
      )}
    </Answer>
  );
}
