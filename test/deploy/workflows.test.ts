import { readdirSync, readFileSync } from 'node:fs';
import { build } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');
const names = readdirSync(new URL('../../.github/workflows', import.meta.url));
const workflow = (name) => read(`.github/workflows/${name}`);

// The package imports JSON in a way that only a bundler accepts.
const { outputFiles } = await build({
  entryPoints: ['@actions/workflow-parser'],
  bundle: true,
  format: 'esm',
  write: false,
});
const { convertWorkflowTemplate, NoOperationTraceWriter, parseWorkflow } = await import(
  `data:text/javascript;base64,${Buffer.from(outputFiles[0].contents).toString('base64')}`
);

/** GitHub's own parser: it checks the schema, each expression, and the graph of jobs. */
async function faultsOf(content) {
  const { context, value } = parseWorkflow({ name: 'workflow.yml', content }, new NoOperationTraceWriter());
  if (value) await convertWorkflowTemplate(context, value);
  return context.errors.getErrors().map(({ message }) => message);
}

describe.each(names)('%s', (name) => {
  test('is valid', async () => {
    expect(await faultsOf(workflow(name))).toEqual([]);
  });

  test('runs only scripts that exist', () => {
    const used = [...workflow(name).matchAll(/npm run ([\w:-]+)/g)].map(([, script]) => script);
    expect(Object.keys(JSON.parse(read('package.json')).scripts)).toEqual(expect.arrayContaining(used));
  });
});

test.each([
  ['runs-on:', 'run-on:'],
  ['vars.AZURE_CLIENT_ID', 'variables.AZURE_CLIENT_ID'],
  ['needs: package', 'needs: packages'],
])('the validator notices %s spelt %s', async (right, wrong) => {
  expect(await faultsOf(workflow('deploy.yml').replace(right, wrong))).not.toEqual([]);
});

describe('the deployment', () => {
  const text = workflow('deploy.yml');
  const { permissions, jobs } = parse(text);

  test('runs every step of the script in order, and a preview only what-if', () => {
    const steps = jobs.deploy.steps.filter(({ run }) => run);
    expect(steps.map(({ run }) => run.replace('npm run deploy -- --steps ', ''))).toEqual([
      'what-if',
      'infrastructure',
      'code',
      'subscribe',
      'smoke-test',
    ]);
    expect(steps.map((step) => /!inputs\.preview/.test(step.if))).toEqual([false, true, true, true, true]);
  });

  test('signs in by OIDC, in one job, and needs no secret', () => {
    const tokens = [permissions, jobs.package.permissions, jobs.deploy.permissions].map((each) => each?.['id-token']);
    expect(tokens).toEqual([undefined, undefined, 'write']);
    expect(text).not.toContain('secrets.');
  });

  test('has each of its variables in the docs', () => {
    for (const [, variable] of text.matchAll(/vars\.(\w+)/g))
      expect(read('docs/operate/deployment.md')).toContain(variable);
  });
});
