import { readFileSync } from 'node:fs';
import { LogsQueryClient } from '@azure/monitor-query-logs';
import { literalsOf } from '../../support/m-code.js';

/** The client as docs/query/query-api.md sets it up, but for plain HTTP. */
export function clientOf(url, key) {
  const withKey = {
    name: 'backsightKey',
    sendRequest(request, next) {
      request.headers.set('x-functions-key', key);
      return next(request);
    },
  };
  return new LogsQueryClient(undefined, {
    endpoint: `${url}/v1`,
    additionalPolicies: [{ policy: withKey, position: 'perCall' }],
    allowInsecureConnection: true,
    retryOptions: { maxRetries: 0 },
  });
}

/** Sends what `Web.Contents` sends for the changed export in docs/query/query-api.md. */
export async function replayPortalExport(url, key) {
  const page = readFileSync(new URL('../../../docs/query/query-api.md', import.meta.url), 'utf8');
  const code = /```powerquery\n(.*?)```/s.exec(page)[1];
  const [address, ...values] = await literalsOf(code);
  const names = [.../Query\s*=\s*\[(.*?)\],\s*Headers/s.exec(code)[1].matchAll(/#"([\w-]+)"\s*=/g)];
  const search = names.map(([, name], index) => `${name}=${encodeURIComponent(values[index])}`).join('&');
  const header = /Headers\s*=\s*\[#"([\w-]+)"/.exec(code)[1];
  return (await fetch(`${url}${new URL(address).pathname}?${search}`, { headers: { [header]: key } })).json();
}
