import { readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { asyncBufferFromFile, parquetReadObjects } from 'hyparquet';
import { describe, expect, it } from 'vitest';
import { installSpark } from '../../../scripts/spark/install.mjs';
import { lazy } from '../../../shared/base/lazy.js';
import { tempFolder, writeExport } from '../../support/embedded.js';
import { runProgram } from '../programs.js';
import { lintPython } from './python.js';
import { AWKWARD_TEXT, backsight } from './store.js';

/** The script as a file, from the command line. */
export function programCases(openShop) {
  const q = `requests | summarize n = count(), latest = max(timestamp) by name | extend text = ${JSON.stringify(AWKWARD_TEXT)} | order by name`;

  const script = lazy(async () => {
    const { dataFolder, lake } = await openShop();
    return backsight('kql', q, '--data', dataFolder, '--format', 'pyspark', '--location', lake);
  });
  const writeScript = async () => writeExport(tempFolder(), 'query.py', await script());

  describe('a script as a program', () => {
    it('passes ruff and mypy', async () => {
      await lintPython([await writeScript()]);
    });

    it('writes its answer as Parquet under spark-submit', async () => {
      const { home, env } = installSpark('4');
      const cwd = tempFolder();
      const args = ['--master', 'local[1]', '--conf', 'spark.ui.enabled=false', await writeScript(), 'answer'];
      await runProgram(join(home, 'bin/spark-submit'), args, { cwd, env: { ...process.env, ...env } });

      const files = readdirSync(join(cwd, 'answer')).filter((name) => /^part-.*\.parquet$/.test(name));
      expect(files).toHaveLength(1);
      const rows = await parquetReadObjects({ file: await asyncBufferFromFile(join(cwd, 'answer', files[0])) });
      const expected = await (await openShop()).rows('kql', { q });
      expect(rows).toEqual(expected.map((row) => ({ ...row, n: BigInt(row.n), latest: new Date(row.latest) })));
    });

    it.each([
      ['duckdb', 'raise ImportError', 'needs duckdb 1.5, and the driver has none. Install'],
      ['duckdb', '__version__ = "2.0.1"', 'needs duckdb 1.5, and the driver has 2.0.1. Install'],
      ['pyarrow', '__version__ = "9.0.1"', 'needs pyarrow 14.0 or later, and the driver has 9.0.1. Install'],
      ['pandas', 'raise ImportError', 'needs pandas 2.1 or later, and the driver has none. Install'],
    ])('says so when %s is missing or of the wrong release (%#)', async (name, code, message) => {
      const file = await writeScript();
      // Python looks beside the script first.
      writeFileSync(join(dirname(file), `${name}.py`), code);
      await expect(runProgram(installSpark('4').python, [file])).rejects.toThrow(message);
    });
  });
}
