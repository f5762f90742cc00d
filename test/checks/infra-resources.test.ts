import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { compile, evaluate, OWN_GROUP, templatesIn } from './arm.js';

const ELSEWHERE = '/subscriptions/22222222-2222-2222-2222-222222222222/resourceGroups';
const exportAccountId = `${ELSEWHERE}/exports/providers/Microsoft.Storage/storageAccounts/myexports`;
const applicationInsightsId = `${ELSEWHERE}/shop/providers/Microsoft.Insights/components/shop`;
const hubId = `${ELSEWHERE}/hubs/providers/Microsoft.EventHub/namespaces/theirs/eventhubs/logs`;

const BLOB_DATA_READER = '2a2b9908-6ea1-4ae2-8e65-a410df84e7d1';
const HUB_DATA_RECEIVER = 'a638d3c7-ab3a-418d-83e6-5f17a39d4fde';

const [main, plain, full, theirHub, subscriptions] = await Promise.all([
  compile('main.bicep'),
  evaluate('main.bicep', { exportAccountId }),
  evaluate('main.bicep', {
    exportAccountId,
    applicationInsightsId,
    alertEmail: 'ops@example.com',
    cosmosMaxThroughput: 4000,
    createHub: true,
  }),
  evaluate('main.bicep', { exportAccountId, hubId }),
  evaluate('subscriptions.bicep', { exportAccountId, containers: 'appinsights', functionAppName: 'app' }),
]);

/** The roles given on a scope, or on anything that contains it. */
function rolesOn({ ofType }, scope) {
  return ofType('Authorization/roleAssignments')
    .filter(({ id }) => {
      const [, assignedOn] = /^\[(?:extensionResourceId\('([^']+)')?/.exec(id) ?? [];
      return assignedOn === undefined || `${scope}/`.startsWith(`${assignedOn}/`) || assignedOn.startsWith(`${scope}/`);
    })
    .map(({ properties }) => properties.roleDefinitionId.split('/').at(-1));
}

test('the export account is the one required input', () => {
  const required = Object.entries(main.parameters).filter(([, parameter]) => !('defaultValue' in parameter));
  expect(required.map(([name]) => name)).toEqual(['exportAccountId']);
});

describe.each(Object.entries({ plain, full, theirHub, subscriptions }))('%s', (_, deployment) => {
  test('every location is read from the export account', () => {
    const located = deployment.resources.filter(({ location, type }) => location && !type.endsWith('/actionGroups'));
    const replicas = deployment.ofType('DocumentDB/databaseAccounts').flatMap(({ properties }) => properties.locations);
    const locations = [...located.map(({ location }) => location), ...replicas.map(({ locationName }) => locationName)];

    expect(new Set(locations)).toEqual(new Set([`[reference('${exportAccountId}', '2025-06-01', 'full').location]`]));
  });

  test('the export account gets no role but Blob Data Reader, and no other change', () => {
    expect(rolesOn(deployment, exportAccountId)).toEqual(deployment === subscriptions ? [] : [BLOB_DATA_READER]);
    expect(deployment.resources.filter(({ id }) => id.startsWith(exportAccountId))).toEqual([]);
  });
});

test('a location moves everything that is created', async () => {
  const { resources } = await evaluate('main.bicep', { exportAccountId, location: 'elsewhere', createHub: true });

  expect(new Set(resources.flatMap(({ location }) => location ?? []))).toEqual(new Set(['elsewhere']));
});

test('no key opens anything that is created', () => {
  const propertiesOf = (type) => full.ofType(type).map(({ properties }) => properties);

  expect(propertiesOf('Storage/storageAccounts')).toMatchObject([{ allowSharedKeyAccess: false }]);
  expect(propertiesOf('DocumentDB/databaseAccounts')).toMatchObject([{ disableLocalAuth: true }]);
  expect(propertiesOf('EventHub/namespaces')).toMatchObject([{ disableLocalAuth: true }]);
  expect(propertiesOf('Insights/components')).toMatchObject([{ DisableLocalAuth: true }]);
  expect(propertiesOf('OperationalInsights/workspaces')).toMatchObject([{ features: { disableLocalAuth: true } }]);
  expect(propertiesOf('Web/sites/basicPublishingCredentialsPolicies')).toEqual([{ allow: false }, { allow: false }]);
});

test('the first stage reads no secret, and the second passes its key only as a secure parameter', async () => {
  const second = await compile('subscriptions.bicep');
  const readsSecret = (value) => /\blist[A-Z]\w+\(/.test(JSON.stringify(value));
  const { parameters, template } = second.resources.blobSubscriptions.properties;

  expect(readsSecret(main)).toBe(false);
  expect(templatesIn(second).flatMap(({ outputs }) => outputs ?? [])).toEqual([]);
  expect(Object.keys(parameters).filter((name) => readsSecret(parameters[name]))).toEqual(['webhookUrl']);
  expect(template.parameters.webhookUrl.type).toBe('securestring');
});

test('the app runs on Flex Consumption with Node 24', () => {
  expect(plain.ofType('Web/serverfarms')).toMatchObject([{ sku: { name: 'FC1' } }]);
  expect(plain.ofType('Web/sites')[0].properties.functionAppConfig).toMatchObject({
    runtime: { name: 'node', version: '24' },
    deployment: { storage: { authentication: { type: 'UserAssignedIdentity' } } },
  });
});

test('Cosmos DB has the container that the tests use, serverless or with autoscale', () => {
  const resource = JSON.parse(readFileSync(new URL('../../infra/cosmos-container.json', import.meta.url), 'utf8'));
  const cosmos = ({ ofType }) => {
    const [container] = ofType('DocumentDB/databaseAccounts/sqlDatabases/containers');
    expect(container.name).toMatch(/\/backsight\/telemetry$/);
    return { ...container.properties, capabilities: ofType('DocumentDB/databaseAccounts')[0].properties.capabilities };
  };

  expect(cosmos(plain)).toEqual({ resource, options: {}, capabilities: [{ name: 'EnableServerless' }] });
  expect(cosmos(full)).toEqual({ resource, options: { autoscaleSettings: { maxThroughput: 4000 } }, capabilities: [] });
});

describe('profiles', () => {
  const accounts = ({ ofType }) => ofType('DocumentDB/databaseAccounts').map(({ properties }) => properties);
  const idsOf = ({ resources }) => resources.map(({ id }) => id).filter((id) => id.startsWith('/'));

  test('complete is the default, and keeps every table for ever', () => {
    const { profile, cosmosDays, cosmosTables } = main.parameters;

    expect(profile.defaultValue).toBe('complete');
    expect(accounts(plain)).toMatchObject([{ enableFreeTier: false }]);
    expect([cosmosDays.defaultValue, cosmosTables.defaultValue, main.variables.profileSettings]).toEqual([
      "[if(equals(parameters('profile'), 'thrifty'), 7, 0)]",
      "[if(equals(parameters('profile'), 'thrifty'), 'requests,exceptions', '')]",
      expect.stringContaining("'thrifty'), createObject('BACKSIGHT_SWEEP_SECONDS', '300'), createObject())"),
    ]);
  });

  test('thrifty has the free tier and no more, under the same names', async () => {
    const thrifty = await evaluate('main.bicep', { exportAccountId, profile: 'thrifty' });
    const [container] = thrifty.ofType('DocumentDB/databaseAccounts/sqlDatabases/containers');

    expect(accounts(thrifty)).toMatchObject([{ enableFreeTier: true, capabilities: [] }]);
    expect(container.properties.options).toEqual({ throughput: 1000 });
    expect(idsOf(thrifty)).toEqual(idsOf(plain));
    await expect(
      evaluate('main.bicep', { exportAccountId, profile: 'thrifty', cosmosMaxThroughput: 4000 }),
    ).rejects.toThrow('Leave cosmosMaxThroughput at 0');
  });

  test('lake-only lacks Cosmos DB and nothing else', async () => {
    const lakeOnly = await evaluate('main.bicep', { exportAccountId, profile: 'lake-only' });

    expect(accounts(lakeOnly)).toEqual([]);
    expect(idsOf(lakeOnly)).toEqual(idsOf(plain).filter((id) => !id.includes('DocumentDB')));
  });
});

test('two alert rules, at the cheapest frequency, watch the heartbeat', () => {
  const rules = plain.ofType('Insights/scheduledQueryRules').map(({ properties }) => properties);

  expect(rules).toMatchObject([
    { evaluationFrequency: 'PT15M', criteria: { allOf: [{ dimensions: [{ name: 'problem' }] }] } },
    { evaluationFrequency: 'PT15M', displayName: 'Backsight: silent' },
  ]);
});

describe('the export itself', () => {
  test('is turned on only when asked for, and only for the resource named', () => {
    expect(plain.ofType('Insights/diagnosticSettings')).toEqual([]);
    expect(full.ofType('Insights/diagnosticSettings')).toMatchObject([
      { id: expect.stringMatching(`^${applicationInsightsId}/`), properties: { storageAccountId: exportAccountId } },
    ]);
  });

  test("is refused for the app's own telemetry, which has a workspace of its own", async () => {
    const [own] = plain.ofType('Insights/components');

    expect(own.properties.WorkspaceResourceId).toBe(plain.ofType('OperationalInsights/workspaces')[0].id);
    await expect(evaluate('main.bicep', { exportAccountId, applicationInsightsId: own.id })).rejects.toThrow(
      'feed back',
    );
  });
});

describe('Event Hubs', () => {
  const idsOf = ({ resources }) => resources.map(({ id }) => id).filter((id) => /^\/.*Microsoft\.EventHub/.test(id));

  test('is absent by default', () => {
    expect(idsOf(plain)).toEqual([]);
  });

  test('a new hub can be read', () => {
    const [hub] = full.ofType('EventHub/namespaces/eventhubs');

    expect(hub.id).toMatch(new RegExp(`^${OWN_GROUP}/`));
    expect(idsOf(full)).toContain(`${hub.id}/consumergroups/backsight`);
    expect(rolesOn(full, hub.id)).toEqual([HUB_DATA_RECEIVER]);
  });

  test('an existing hub gains only a consumer group and a reader', () => {
    expect(idsOf(theirHub)).toEqual([`${hubId}/consumergroups/backsight`]);
    expect(rolesOn(theirHub, hubId)).toEqual([HUB_DATA_RECEIVER]);
  });

  test('a hub that is read has an alert, for batches that fail before the app sees them', () => {
    const alerts = ({ ofType }) => ofType('Insights/scheduledQueryRules').filter(({ name }) => name.endsWith('-hub'));

    expect([plain, full, theirHub].map((deployment) => alerts(deployment).length)).toEqual([0, 1, 1]);
  });

  test('both at once are refused', async () => {
    await expect(evaluate('main.bicep', { exportAccountId, hubId, createHub: true })).rejects.toThrow('not both');
  });
});

test('the docs name every parameter and every alert', () => {
  const doc = (name) => readFileSync(new URL(`../../docs/operate/${name}.md`, import.meta.url), 'utf8');
  const alerts = full.ofType('Insights/scheduledQueryRules').map(({ properties }) => properties.displayName);

  expect(Object.keys(main.parameters).filter((name) => !doc('deployment').includes(`\`${name}\``))).toEqual([]);
  expect(alerts.filter((name) => !doc('operations').includes(name))).toEqual([]);
});
