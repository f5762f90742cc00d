// `npm run bench:cost [-- --whole-day | --page-only]`: meters the built app, and rewrites the figures of the cost pages.
import { execSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { profileNames } from '../shared/model/cost/profiles.js';
import { meterProfile } from './cost/meter.js';

const METERED = 'shared/model/cost/metered.ts';

const { values } = parseArgs({ options: { 'whole-day': { type: 'boolean' }, 'page-only': { type: 'boolean' } } });

async function meter(folder: string): Promise<void> {
  const results = await Promise.all(
    profileNames.map(async (profile) => {
      const result = await meterProfile(profile, folder, values['whole-day'] ?? false);
      console.log(`Metered ${profile}: ${JSON.stringify(result.days)}`);
      return { profile, ...result };
    }),
  );
  const profiles = Object.fromEntries(results.map(({ profile, days }) => [profile, days]));
  const streams = Math.max(...results.map((result) => result.streams));
  const machine = `${cpus()[0]?.model.trim()}, Node ${process.version}`;
  const metering = { date: new Date().toISOString().slice(0, 10), machine, streams, profiles };
  const source = [
    '// Written by `npm run bench:cost`.',
    "import type { Metering } from './usage.js';\n",
    `export const metered: Metering = ${JSON.stringify(metering, undefined, 2)};\n`,
  ];
  writeFileSync(METERED, source.join('\n'));
  execSync(`npx --no -- biome format --write ${METERED}`);
}

if (!values['page-only']) {
  const folder = mkdtempSync(join(tmpdir(), 'backsight-cost-'));
  await meter(folder).finally(() => rmSync(folder, { recursive: true, force: true }));
}
// The model is loaded only now, so that it reads the new figures.
const { figuresByPage, withFigures } = await import('./cost/page.js');
for (const [path, names] of Object.entries(figuresByPage)) {
  writeFileSync(path, withFigures(readFileSync(path, 'utf8'), names));
  console.log(`Wrote ${path}`);
}
