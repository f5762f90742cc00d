import { afterAll, beforeAll, describe } from 'vitest';
import { sparkVersions } from '../../../scripts/spark/install.mjs';
import { type Notebook, openNotebook } from '../../../scripts/spark/notebook.js';
import { sharedByFile } from '../../support/cleanup.js';
import { lakeCases } from './lake-cases.js';
import { programCases } from './program-cases.js';
import { scriptCases } from './script-cases.js';
import { openShop } from './store.js';
import { walkthroughCases } from './walkthrough-cases.js';

/** On so little data, Java's optimising compiler costs more time than it saves. */
const QUICK_START = '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC';

const shop = sharedByFile(openShop);

// Spark takes long to start, so all the cases of a version share one session.
describe.each(sparkVersions)('Spark %s', (version) => {
  // The cases are declared before the session starts, which then fills this in.
  const spark = {} as Notebook;
  beforeAll(() => {
    const notebook = openNotebook(version, {
      // No answer may depend on the cluster's time zone.
      env: { TZ: 'Asia/Kolkata' },
      settings: {
        'spark.sql.catalogImplementation': 'hive',
        'spark.sql.sources.parallelPartitionDiscovery.threshold': '1000',
        'spark.driver.extraJavaOptions': QUICK_START,
        'spark.executor.extraJavaOptions': QUICK_START,
      },
    });
    Object.assign(spark, notebook);
  });
  afterAll(() => spark.close());

  lakeCases(spark, shop);
  walkthroughCases(spark, shop);
  scriptCases(spark, shop);
});

programCases(shop);
