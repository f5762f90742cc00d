import { describe, expect, it } from 'vitest';
import { tableNames, tables } from '../../../shared/model/tables.js';
import { powerQuery } from '../../../shared/read/output/m-code.js';
import { tablePowerQuery } from '../../../shared/read/output/power-query.js';
import { makeItem, openTestApp } from '../../support/embedded.js';
import { literalsOf } from '../../support/m-code.js';
import { store } from '../items/support.js';

const baseUrl = 'https://telemetry.example/api';
const awkward = 'a"}) & #(lf) \n b';

describe('generated Power Query', () => {
  it('parses for every table, and types every column', async () => {
    const app = await openTestApp();
    for (const name of tableNames) {
      const code = await tablePowerQuery(app.catalog, tables[name], baseUrl);
      expect(await literalsOf(code)).toEqual(expect.arrayContaining([baseUrl, `query/${name}`]));
      expect(code.match(/^ +\{"\w+", .*[tT]ype/gm)).toHaveLength(tables[name].columns.length);
      expect(code).toContain('from = ToUtcText(RangeStart), to = ToUtcText(RangeEnd)');
    }
  });

  it('gives each custom key a column, whatever its name', async () => {
    const app = await openTestApp();
    await store(app, [makeItem('traces', { customDimensions: { [awkward]: 'x' }, customMeasurements: { m: 1 } })]);
    const literals = await literalsOf(await tablePowerQuery(app.catalog, tables.traces, baseUrl));
    expect(literals).toEqual(expect.arrayContaining([awkward, 'customMeasurements_m']));
  });

  it("keeps a parameter's text as text", async () => {
    const source = { baseUrl, path: 'queries/q', parameters: { [awkward]: awkward }, columns: [], incremental: false };
    expect(await literalsOf(powerQuery(source))).toContain(awkward);
    expect(powerQuery(source)).not.toContain('RangeStart');
  });

  it('would be noticed if it did not parse', async () => {
    await expect(literalsOf('let a = "b in a')).rejects.toThrow();
  });
});
