import { defineConfig } from 'vitest/config';
import all from '../vitest.config.js';

/** `npm run test:quick`: the fast folders, and the central file of each slower one. It has to stay under two minutes. */
export default defineConfig({
  test: {
    ...all.test,
    include: [
      'test/{adapters,http,model,scripts,web}/**/*.test.ts',
      'test/cli/{serve,table}.test.ts',
      'test/compatibility/released-stores.test.ts',
      'test/deploy/{ensure-installed,variables,workflows}.test.ts',
      'test/docs/{commands,links,reference}.test.ts',
      'test/engine/repeated-statements.test.ts',
      'test/ingest/{ingest-file,status,sweep}.test.ts',
      'test/ingest/formats/{csv,encodings,query-result}.test.ts',
      'test/jobs/{backfill,job-run}.test.ts',
      'test/read/items/query-route.test.ts',
      'test/kql/language.test.ts',
      'test/read/odata/feed.test.ts',
      'test/sql/{guard,route}.test.ts',
      'test/read/summary/summary.test.ts',
      'test/store/lake/lake.test.ts',
    ],
  },
});
