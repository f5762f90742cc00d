/** A stand-in for Livy's sessions and statements, on loopback. What runs the statements is up to the test. */
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { DuckDBInstance } from '@duckdb/node-api';
import { tempFolder } from './embedded.js';

/**
 * `run(code, session)` gives what a statement printed, or throws an error with the `name` of a Python class.
 * A session is `starting` at the first look, and ready from then on. Tests may change sessions and statements.
 */
export async function startLivy(run) {
  const livy = { url: '', run, sessions: new Map(), started: [], close: () => server.close().closeAllConnections() };
  const viewOf = ({ id, name = null, state, log }) => ({ id, name, state, log });

  function startSession(request) {
    if ([...livy.sessions.values()].some(({ name }) => name === request.name))
      return [400, { msg: 'Rejected, Reason: Duplicate session name' }];
    const session = {
      id: livy.started.length,
      name: request.name,
      request,
      state: 'starting',
      log: [],
      statements: [],
    };
    livy.started.push(session);
    livy.sessions.set(String(session.id), session);
    return [201, viewOf(session)];
  }

  function startStatement(session, { code, kind }) {
    if (session.state !== 'idle' || kind !== 'pyspark') return [500, { msg: `Session is in state ${session.state}` }];
    const statement = { id: session.statements.length, code, state: 'running', progress: 0, output: null };
    session.statements.push(statement);
    Promise.resolve()
      .then(() => livy.run(code, session))
      .then(
        (printed) => ({ status: 'ok', data: { 'text/plain': printed.trimEnd() } }),
        (error) => ({ status: 'error', ename: error.name, evalue: error.message, traceback: [] }),
      )
      .then((output) => Object.assign(statement, { state: 'available', progress: 1, output }));
    return [201, statement];
  }

  function answer(method, url, body) {
    const [, root, id, statements, number] = url.pathname.split('/');
    if (root === 'sessions' && id === undefined) {
      if (method === 'POST') return startSession(JSON.parse(body));
      const [from, size] = ['from', 'size'].map((name) => Number(url.searchParams.get(name)));
      return [
        200,
        { from, total: livy.sessions.size, sessions: [...livy.sessions.values()].slice(from, from + size).map(viewOf) },
      ];
    }
    const session = root === 'sessions' && livy.sessions.get(id);
    if (!session) return [404, { msg: `Session '${id}' not found.` }];
    if (statements && method === 'POST') return startStatement(session, JSON.parse(body));
    if (statements) return session.statements[number] ? [200, session.statements[number]] : [404, { msg: 'Not found' }];
    if (method === 'DELETE') return livy.sessions.delete(id) && [200, { msg: 'deleted' }];
    const view = viewOf(session);
    if (session.state === 'starting') session.state = 'idle';
    return [200, view];
  }

  const server = createServer(async (request, response) => {
    const body = await text(request);
    const isForged = request.method !== 'GET' && !request.headers['x-requested-by'];
    const [status, reply] = isForged
      ? [400, { msg: 'Missing Required Header for CSRF protection.' }]
      : answer(request.method, new URL(request.url, livy.url), body);
    response.writeHead(status, { 'Content-Type': 'application/json' }).end(JSON.stringify(reply));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  livy.url = `http://127.0.0.1:${server.address().port}`;
  return livy;
}

/**
 * Plays a cluster without Spark or Python: whatever the script asks, the answer is that of `select`, handed over as
 * `driver.py` does it. The check against real Spark runs that file itself.
 */
export async function answering(select) {
  const file = join(tempFolder(), 'answer.parquet');
  const database = await DuckDBInstance.create();
  const connection = await database.connect();
  const described = (await connection.runAndReadAll(`DESCRIBE ${select}`)).getRows();
  const columns = described.map(([name, type]) => ({ name, type }));
  const sent = columns.map(({ type }, index) => {
    const value = /MAP|JSON/.test(type) ? `to_json(#${index + 1})::VARCHAR` : `#${index + 1}`;
    return `${value} AS c${index}`;
  });
  const { rowsChanged: rows } = await connection.run(`COPY (SELECT ${sent} FROM (${select})) TO '${file}'`);
  connection.closeSync();
  database.closeSync();
  const answer = readFileSync(file);
  const receipt = JSON.stringify({
    columns,
    rows,
    bytes: answer.length,
    sha256: createHash('sha256').update(answer).digest('hex'),
  });
  return (code) => {
    const [isPiece, start, end] = /^print_piece\(answer, (\d+), (\d+)\)$/.exec(code) ?? [];
    const printed = isPiece ? answer.subarray(Number(start), Number(end)).toString('base64') : receipt;
    return `<backsight>${printed}</backsight>\nUserWarning: Livy appends standard error.`;
  };
}
