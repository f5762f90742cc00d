import { join } from 'node:path';
import { root } from '../../../scripts/run.mjs';
import { storeItems } from '../../../shared/ingest/write/store-items.js';
import { tableNames } from '../../../shared/model/tables.js';
import { clientOf } from '../../read/summary/support.js';
import { makeItem, openTestApp, tempFolder } from '../../support/embedded.js';
import { runProgram } from '../programs.js';

/** Would end a string, or start code, in Python, SQL or a notebook. */
export const AWKWARD_TEXT = `it's "so" \\ ''' """ \\N{DASH} {x} $y %z\n%sh\t\u2028é日本😀`;

const SAVED_QUERY = `declare query_parameters(millis:real);
requests | where duration > millis | summarize count() by name | order by name`;

export const backsight = (...args) => runProgram(process.execPath, [join(root, 'dist/cli/backsight.js'), ...args]);

/**
 * Three days of the sample shop, from 1 March 2026, in parts from both of the lake's writers: a bulk load and
 * compaction. `otherEvents` stays empty, and so has no folder.
 */
export async function openShop() {
  const [exported, dataFolder] = [tempFolder(), tempFolder()];
  await backsight('sample', exported, '--shape', 'classic', '--items', '6000', '--days', '3', '--end', '2026-03-04');
  await backsight('ingest', exported, '--data', dataFolder);

  const now = Date.parse('2026-03-04T06:00:00Z');
  const app = await openTestApp({ dataFolder, clock: () => now });
  await storeItems(app, lateItems());
  await app.lake.compact({ force: true });
  await app.objects('queries').put('slow.kql', Buffer.from(SAVED_QUERY));
  return { ...clientOf(app), dataFolder, exported, lake: join(dataFolder, 'lake') };
}

function lateItems() {
  const edges = ['2026-03-01T23:59:59.999999Z', '2026-03-02T00:00:00.000000Z', '2026-03-02T00:00:00.000001Z'];
  return tableNames
    .filter((table) => table !== 'otherEvents')
    .flatMap((table) =>
      edges.map((timestamp, index) =>
        makeItem(table, {
          timestamp,
          itemCount: 1 + 10 * index,
          operation_Name: AWKWARD_TEXT,
          customDimensions: { [AWKWARD_TEXT]: `value ${index}` },
          customMeasurements: { tiny: 5e-324, third: index / 3 },
          extra: { nested: { list: [1, 'two', null] }, size: index },
        }),
      ),
    );
}
