import type { TokenCredential } from '@azure/identity';
import { lazy } from '../../base/lazy.js';
import type { Identity } from './settings.js';

/** Loads the identity library at the first request for a token, so that a connection string never pays for it. */
export function createCredential({ managed, clientId }: Identity): TokenCredential {
  const load = lazy(async (): Promise<TokenCredential> => {
    const { DefaultAzureCredential, ManagedIdentityCredential } = await import('@azure/identity');
    return managed
      ? new ManagedIdentityCredential({ clientId })
      : new DefaultAzureCredential({ managedIdentityClientId: clientId });
  });
  return { getToken: async (scopes, options) => (await load()).getToken(scopes, options) };
}

/** The app's own identity, for places outside its stores. There is one, so that its tokens are used again. */
export const appCredential = createCredential({
  managed: Boolean(process.env.IDENTITY_ENDPOINT),
  clientId: process.env.AZURE_CLIENT_ID,
});
