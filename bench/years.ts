/** Queries over more rows than the cache holds, beside the same queries over a range that fits. */
import { join } from 'node:path';
import { openAzure } from '../shared/adapters/azure/open.js';
import { silentLog } from '../shared/base/log.js';
import { DAY } from '../shared/base/units.js';
import { createApi } from '../shared/http/api.js';
import { routeGroups } from '../shared/http/routes/index.js';
import { generateParts } from '../test/support/generated-parts.js';
import { withAzure } from './azure.js';
import type { Bench } from './data.js';
import { check, type Figures, millisOf, times, whole } from './measure.js';

const FIRST_DAY = '2024-01-01';
const DAYS = 500;
const PARTS_PER_DAY = 2;
/** With a million items a day, their columns take about half of the default cache. */
const DAYS_THAT_FIT = 25;

const columns = {
  itemCount: '(1 + (n % 50 = 0)::INTEGER)::BIGINT',
  name: "['GET /', 'GET /cart', 'GET /products/{id}', 'POST /cart', 'POST /checkout'][1 + (hash(n) % 5)::INTEGER]",
  duration: '(hash(n + 1) % 1000 * (hash(n + 2) % 1000)) / 1000',
};

const queries: Record<string, string> = {
  'Summary: count and mean by name': 'summary/requests?by=name&metrics=rows,count,avg:duration',
  'KQL: count and mean by name and day': `kql?q=${encodeURIComponent(
    'requests | summarize rows = count(), avg(duration) by name, bin(timestamp, 1d)',
  )}`,
  'Summary: exact p95 by name': 'summary/requests?by=name&metrics=rows,p95:duration',
};

/** Each query starts in a new app, with an empty cache. Run it under `taskset -c 0` for one core. */
export function benchYears({ folder, items }: Bench): Promise<Figures> {
  return withAzure(async ({ settings }) => {
    const writer = await openAzure(settings, silentLog);
    const days = {
      firstDay: FIRST_DAY,
      days: DAYS + 1,
      partsPerDay: PARTS_PER_DAY,
      rowsPerPart: items / PARTS_PER_DAY,
    };
    await generateParts(writer.objects('lake'), join(folder, 'years'), { ...days, table: 'requests', columns });
    await writer.close();

    const secondsOf = async (path: string, ranges: readonly [first: number, count: number][]): Promise<number[]> => {
      const app = await openAzure({ ...settings, BACKSIGHT_QUERY_SECONDS: '3600' }, silentLog);
      const api = createApi(routeGroups, async () => app, silentLog);
      const ask = async (first: number, count: number): Promise<void> => {
        const response = await api.request(`/api/${path}&from=${dayAt(first)}&to=${dayAt(first + count)}`);
        const { rows, detail } = (await response.json()) as { rows?: { rows: number }[]; detail?: string };
        if (!rows) throw new Error(detail);
        check(
          'The number of rows',
          rows.reduce((sum, row) => sum + row.rows, 0),
          count * items,
        );
      };
      // An empty range starts the query process and the KQL parser, which a longer read pays for only once.
      await ask(-2, 0);
      const seconds: number[] = [];
      for (const range of ranges) seconds.push((await millisOf(() => ask(...range))) / 1000);
      await app.close();
      return seconds;
    };

    const figures: Figures = [];
    for (const [name, path] of Object.entries(queries)) {
      const [fitting = 0] = await secondsOf(path, [[0, DAYS_THAT_FIT]]);
      const [cold = 0, repeat = 0, moved = 0] = await secondsOf(path, [
        [0, DAYS],
        [0, DAYS],
        [1, DAYS],
      ]);
      const [fittingRate, splitRate] = [(DAYS_THAT_FIT * items) / fitting, (DAYS * items) / cold];
      figures.push({
        Query: name,
        'Rows/s when it fits': whole(fittingRate),
        Rows: whole(DAYS * items),
        'Cold, s': cold.toFixed(1),
        'Rows/s': `${whole(splitRate)} (${times(splitRate / fittingRate)})`,
        'Repeat, s': repeat.toFixed(2),
        'A day later, s': moved.toFixed(2),
      });
    }
    return figures;
  });
}

function dayAt(index: number): string {
  return new Date(Date.parse(FIRST_DAY) + index * DAY).toISOString().slice(0, 10);
}
