import type { Container } from '@azure/cosmos';
import { BacksightError, systemCode } from '../../base/errors.js';
import type { JsonObject } from '../../base/json.js';
import { isEmptyRange } from '../../base/time-range.js';
import { SECOND } from '../../base/units.js';
import { PageBuffer } from '../../model/page-buffer.js';
import type { FoundItems } from '../../model/selection.js';
import { type ItemSelection, remainingRange, selectedColumns } from '../../model/selection.js';
import { backOff, type Patience, untilAborted, type Wait } from './cosmos-calls.js';
import { compileSelection } from './cosmos-compiler.js';
import { fromDocument } from './cosmos-document.js';
import { isPassing, toFailure, toStoreError } from './cosmos-errors.js';

const TIME_LIMIT_MS = 90 * SECOND;
const MAX_ATTEMPTS = 4;
/** When a key range splits, the SDK asks the old one for ever, and hands on each refusal as an empty, free page. */
const MAX_FREE_PAGES = 3;
const ADVICE = 'Narrow the time range, lower the limit, filter on an indexed column, or add engine=lake.';

/** One cross-partition query. It gives up once it has spent `budget` request units and still has more to scan. */
export async function findDocuments(
  container: Container,
  selection: ItemSelection,
  { budget, wait, signal }: { budget: number; wait: Wait; signal?: AbortSignal },
): Promise<FoundItems> {
  const timeout = AbortSignal.timeout(TIME_LIMIT_MS);
  const either = signal ? AbortSignal.any([signal, timeout]) : timeout;
  try {
    return await untilAborted(either, (signal) => fillPage(container, selection, budget, { signal, wait }));
  } catch (error) {
    signal?.throwIfAborted();
    if (error instanceof BacksightError) throw error;
    if (timeout.aborted) throw new BacksightError('query_timeout', `Cosmos DB took too long. ${ADVICE}`);
    const failure = toFailure(error);
    if (failure.status !== 400) throw toStoreError(failure);
    throw new BacksightError('query_refused', `Cosmos DB refused the query: ${failure.message}. Add engine=lake.`);
  }
}

/** After a passing failure, a new query goes on from the last item found. */
async function fillPage(
  container: Container,
  selection: ItemSelection,
  budget: number,
  { signal, wait }: Patience,
): Promise<FoundItems> {
  const page = new PageBuffer(selection.limit);
  if (isEmptyRange(remainingRange(selection))) return page.found();
  const columns = selectedColumns(selection);
  let charge = 0;

  const readRest = async (): Promise<void> => {
    const rest = { ...selection, after: page.items.at(-1) ?? selection.after, limit: page.room };
    const results = container.items.query<JsonObject>(compileSelection(rest), {
      maxItemCount: Math.min(rest.limit, 1000),
      maxDegreeOfParallelism: 8,
      // Without this the SDK goes on by itself until it has a full page, whatever that costs.
      enableQueryControl: true,
      abortSignal: signal,
    });
    for (let freePages = 0; results.hasMoreResults() && !page.full; ) {
      if (charge >= budget) throw overBudget(charge, budget);
      if (freePages === MAX_FREE_PAGES) throw new Error('a key range is gone');
      // A page can be empty, or absent, while more remain.
      const { resources = [], requestCharge } = await results.fetchNext();
      charge += Number(requestCharge) || 0;
      freePages = resources.length > 0 || requestCharge > 0 ? 0 : freePages + 1;
      for (const document of resources) page.add(fromDocument(document, columns), JSON.stringify(document).length);
    }
  };

  for (let attempt = 1; ; attempt++) {
    try {
      await readRest();
      return page.found(Math.round(charge * 100) / 100);
    } catch (error) {
      // An error with a code in words is our own, or a broken connection, which the SDK has already tried again.
      if (attempt === MAX_ATTEMPTS || systemCode(error) || !isPassing(toFailure(error))) throw error;
      await wait(backOff(attempt), signal);
    }
  }
}

function overBudget(charge: number, budget: number): BacksightError {
  const message = `The query spent its ${budget} request units (BACKSIGHT_QUERY_REQUEST_UNITS) before the page was full.`;
  return new BacksightError('request_units_exceeded', `${message} ${ADVICE}`, {
    details: { requestCharge: charge },
  });
}
