import type { HttpClient } from '@azure/core-rest-pipeline';
import { isJsonObject, tryParseJson } from '../../base/json.js';

/**
 * The SDK parses a reply as JSON before it looks at the status, so an error that a proxy words as a web page would lose
 * its status, and pass for a broken connection. This gives such an error a body that the SDK can read.
 */
export function withJsonErrors(client: HttpClient): HttpClient {
  return {
    async sendRequest(request) {
      const response = await client.sendRequest(request);
      if (response.status >= 400 && !isJsonObject(tryParseJson(response.bodyAsText ?? ''))) {
        response.bodyAsText = JSON.stringify({ message: 'The reply was not JSON' });
      }
      return response;
    },
  };
}
