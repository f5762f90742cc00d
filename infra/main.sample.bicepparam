// The profile complete: Cosmos DB and the lake both get every item.
// Copy to main.bicepparam, which `npm run deploy` uses when it exists. main.bicep describes each parameter.
using 'main.bicep'

// `npm run deploy` replaces this with the account that it is given.
param exportAccountId = '/subscriptions/00000000-0000-0000-0000-000000000000/resourceGroups/telemetry/providers/Microsoft.Storage/storageAccounts/myexports'

param profile = 'complete'
param containers = 'appinsights,insights-logs-app*,am-app*'
param alertEmail = ''
param cosmosMaxThroughput = 0
param lakeDays = 0
param createHub = false
param appSettings = {}
