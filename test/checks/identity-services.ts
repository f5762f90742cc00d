// Loopback stand-ins for what a managed identity meets on Azure: a token endpoint, and services that demand its tokens.
import { randomUUID } from 'node:crypto';
import { createServer, request } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { listen, makeCertificate } from './loopback.js';

/** Only the user-assigned identity `clientId` gets a token. */
export async function startIdentityServices(clientId, folder) {
  const token = randomUUID();
  const { certFile, ...tls } = makeCertificate(folder);

  const tokenPort = await listen(
    createServer(({ url }, response) => {
      const query = new URL(url, 'http://127.0.0.1').searchParams;
      if (query.get('client_id') !== clientId)
        return void response.writeHead(400).end('{"message":"No such identity."}');
      const expires_on = String(Math.floor(Date.now() / 1000) + 86_400);
      const answer = { access_token: token, token_type: 'Bearer', resource: query.get('resource'), expires_on };
      response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(answer));
    }),
  );

  /** An HTTPS address for an emulator's endpoint. A call with the token goes on with `sas`, which plays the role. */
  async function guard(endpoint, sas = '') {
    const target = new URL(endpoint);
    const server = createTlsServer(tls, (incoming, response) => {
      const { authorization = '', ...headers } = incoming.headers;
      if (!authorization.includes(token)) return void response.writeHead(401).end();
      const path = `${incoming.url}${sas && (incoming.url.includes('?') ? '&' : '?')}${sas}`;
      const outgoing = request(target, { method: incoming.method, path, headers }, (answer) => {
        answer.pipe(response.writeHead(answer.statusCode, answer.headers));
      });
      incoming.pipe(outgoing.on('error', () => response.destroy()));
    });
    return `https://127.0.0.1:${await listen(server)}${target.pathname.replace(/\/?$/, '/')}`;
  }

  // With these two variables the SDK asks this endpoint, and never the machine's metadata address.
  const platform = { IDENTITY_ENDPOINT: `http://127.0.0.1:${tokenPort}/token`, IDENTITY_HEADER: randomUUID() };
  return { guard, environment: { ...platform, NODE_EXTRA_CA_CERTS: certFile } };
}
