import type { VNode } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import type { ApiRequest } from '../api/client.js';
import { type Address, hrefTo, pairs, param } from '../state/address.js';
import { navigate } from '../state/navigation.js';
import { chosenRange, rangeParams } from '../state/range.js';
import { QueryEditor } from './editor/query-editor.js';
import { faultsOf } from './faults.js';
import { addToHistory, type PastQuery } from './history.js';
import { JobButton } from './job-button.js';
import { codeTokens } from './kql-tokens.js';
import type { Language } from './language.js';
import { chosenQuery, QueryTabs, useQueryCount } from './query-tabs.js';
import { Results } from './results.js';
import { RunButtons } from './run-buttons.js';
import { PREFIX, useDraft } from './use-draft.js';
import { useKqlCheck } from './use-kql-check.js';
import { useRun } from './use-run.js';

interface WorkbenchProps {
  readonly address: Address;
  readonly language: Language;
  /** A new object each time that a query is picked from the history. */
  readonly recalled: PastQuery | undefined;
}

/** The editor of one language, its parameters, and the result of the query in the URL. */
export function Workbench({ address, language, recalled }: WorkbenchProps): VNode {
  const q = param(address, 'q');
  const range = chosenRange(address) ?? {};
  const draft = useDraft(address, language);
  useLayoutEffect(() => {
    if (recalled && recalled.text === q) draft.setText(q);
  }, [recalled]);

  const path = `/${language}`;
  const options = [...rangeParams(range), ...address.params.filter(([name]) => name.startsWith(PREFIX))];
  const choice = pairs({ query: language === 'kql' ? String(chosenQuery(address)) : undefined });
  // This is a POST, because a query can be too long for a URL.
  const run = useRun(q ? { path, method: 'POST', params: [...options, ...choice], body: { q } } : undefined);
  const queries = useQueryCount(address, run);
  const asGet: ApiRequest = { path, params: [['q', q ?? ''], ...options, ...(queries > 1 ? choice : [])] };
  const check = useKqlCheck(language === 'kql' ? draft.text : undefined);
  const wasRun = draft.text === q;

  const start = (text: string): void => {
    if (!text.trim()) return;
    addToHistory({ language, text });
    // A new query that names a chart shows it, even if the table was chosen for the last one.
    const renders = language === 'kql' && codeTokens(text).some((token) => token.text === 'render');
    const view = renders && text !== q ? undefined : param(address, 'view');
    const query = text === q ? param(address, 'query') : undefined;
    const values = draft.valuesFor(text).map(([name, value]) => [PREFIX + name, value] as const);
    navigate(hrefTo([language], [...pairs({ ...range, view, query, q: text }), ...values]));
    run.again();
  };
  const submit = (event: Event): void => {
    event.preventDefault();
    start(draft.text);
  };
  const hintFor = (name: string): string | undefined => {
    const declared = check.parameters.find((parameter) => parameter.name === name);
    return declared?.default ?? declared?.kqlType;
  };
  const params = Object.fromEntries(draft.valuesFor(draft.text));
  const liveFault = wasRun ? undefined : check.diagnostics[0];

  return (
    <>
      <QueryEditor
        language={language}
        text={draft.text}
        faults={wasRun ? faultsOf(run.result.error) : check.diagnostics}
        onChange={draft.setText}
        onRun={start}
      />
      <form class="run-form" onSubmit={submit}>
        {draft.fields.map(([name, value]) => (
          <label key={name}>
            <code>{language === 'sql' ? `$${name}` : name}</code>
            <input
              value={value}
              placeholder={hintFor(name)}
              onInput={(event) => draft.setValue(name, event.currentTarget.value)}
            />
          </label>
        ))}
        <div class="tools">
          <RunButtons run={run} />
          <JobButton
            language={language}
            query={() => ({ ...Object.fromEntries(rangeParams(range)), language, q: draft.text, params })}
          />
          {!liveFault && <span class="muted small">Shift+Enter runs, Ctrl+Space completes</span>}
          <span class="live-fault bad small" role="status" title={liveFault?.message}>
            {liveFault?.message}
          </span>
        </div>
      </form>
      {q && queries > 1 && <QueryTabs address={address} count={queries} />}
      {q && <Results address={address} name="result" run={run} request={asGet} />}
    </>
  );
}
