import { silentLog } from '../../shared/base/log.js';
import { createApi } from '../../shared/http/api.js';
import { sqlRoutes } from '../../shared/http/routes/sql.js';
import { runSql } from '../../shared/sql/run-sql.js';
import { openTestApp } from '../support/embedded.js';

/** An embedded app with `/sql`. `refusal` gives the error of a statement that must fail, as a problem document has it. */
export async function openSql(items = [], environment = {}) {
  const app = await openTestApp({ environment });
  await app.lake.append(items);
  const api = createApi([sqlRoutes], async () => app, silentLog);
  const get = (parameters, init) => api.request(`/api/sql?${new URLSearchParams(parameters)}`, init);
  const post = (body, query = '') => api.request(`/api/sql${query}`, { method: 'POST', body: JSON.stringify(body) });
  const rows = async (text, params) => (await runSql(app, { text, params })).rows;
  const refusal = async (q, params) => {
    const response = await post({ q, params });
    return { ...(await response.json()), status: response.status };
  };
  return { app, get, post, rows, refusal };
}
