/** A KQL text can hold several queries. Each has a tab, and runs when its tab is chosen. */
import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Tabs } from '../components/tabs.js';
import { type Address, hrefWith, param } from '../state/address.js';
import type { Run } from './use-run.js';

const MOST_TABS = 32;

/** The number of the query on show, from 1. */
export function chosenQuery(address: Address): number {
  const number = Number(param(address, 'query'));
  return Number.isInteger(number) && number >= 1 && number <= MOST_TABS ? number : 1;
}

/** How many queries the text in the address holds. A failure does not say, so the last answer's count is kept. */
export function useQueryCount(address: Address, { result }: Run): number {
  const text = param(address, 'q');
  const [known, setKnown] = useState({ text, count: 1 });
  const answered = result.data && !result.loading ? (result.data.queries ?? 1) : undefined;
  useEffect(() => {
    if (answered !== undefined) setKnown({ text, count: answered });
  }, [text, answered]);
  return answered ?? Math.max(known.text === text ? known.count : 1, chosenQuery(address));
}

export function QueryTabs({ address, count }: { address: Address; count: number }): VNode {
  const tabs = Array.from({ length: count }, (_, index) => ({
    label: `Query ${index + 1}`,
    // Each query opens as a table or a chart, whichever it asks for.
    href: hrefWith(address, { query: index === 0 ? undefined : String(index + 1), view: undefined }),
    current: index + 1 === chosenQuery(address),
  }));
  return (
    <div class="toolbar results-bar query-tabs">
      <Tabs label="Queries of the text" tabs={tabs} />
    </div>
  );
}
