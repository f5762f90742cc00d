# Does nothing until the variable BACKSIGHT_EXPORT_ACCOUNT is set. docs/operate/deployment.md has the one-time set-up.
name: Deploy

on:
  push:
    branches: [main]
  workflow_dispatch:
    inputs:
      preview:
        description: Only show what would change
        type: boolean
        default: false

permissions:
  contents: read

concurrency:
  group: deploy
  cancel-in-progress: false

jobs:
  # Dependencies run only here, in a job that cannot sign in to Azure.
  package:
    if: vars.BACKSIGHT_EXPORT_ACCOUNT != ''
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: 24
          cache: npm
      - run: npm test
      - run: npm run package
      - uses: actions/upload-artifact@v6
        with:
          name: package
          path: backsight.zip
          compression-level: 0
          if-no-files-found: error

  deploy:
    needs: package
    runs-on: ubuntu-latest
    timeout-minutes: 90
    environment: production
    permissions:
      contents: read
      id-token: write
    env:
      BACKSIGHT_EXPORT_ACCOUNT: ${{ vars.BACKSIGHT_EXPORT_ACCOUNT }}
      BACKSIGHT_RESOURCE_GROUP: ${{ vars.BACKSIGHT_RESOURCE_GROUP }}
      BACKSIGHT_PROFILE: ${{ vars.BACKSIGHT_PROFILE }}
      BACKSIGHT_CONTAINERS: ${{ vars.BACKSIGHT_CONTAINERS }}
      BACKSIGHT_ALERT_EMAIL: ${{ vars.BACKSIGHT_ALERT_EMAIL }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: 24
          package-manager-cache: false
      - uses: actions/download-artifact@v7
        with:
          name: package
      - uses: azure/login@v3
        with:
          client-id: ${{ vars.AZURE_CLIENT_ID }}
          tenant-id: ${{ vars.AZURE_TENANT_ID }}
          subscription-id: ${{ vars.AZURE_SUBSCRIPTION_ID }}
      - name: What-if
        run: npm run deploy -- --steps what-if
      - name: Infrastructure
        if: ${{ !inputs.preview }}
        run: npm run deploy -- --steps infrastructure
      # GitHub's token lasts minutes, and the step above can take longer.
      - uses: azure/login@v3
        if: ${{ !inputs.preview }}
        with:
          client-id: ${{ vars.AZURE_CLIENT_ID }}
          tenant-id: ${{ vars.AZURE_TENANT_ID }}
          subscription-id: ${{ vars.AZURE_SUBSCRIPTION_ID }}
      - name: Code
        if: ${{ !inputs.preview }}
        run: npm run deploy -- --steps code
      - name: Wait for the webhook key, and subscribe
        if: ${{ !inputs.preview }}
        run: npm run deploy -- --steps subscribe
      - name: Smoke test
        if: ${{ !inputs.preview }}
        run: npm run deploy -- --steps smoke-test
