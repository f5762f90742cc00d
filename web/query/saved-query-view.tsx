import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import type { JsonObject } from '../../shared/base/json.js';
import { extentOfAll } from '../api/schema.js';
import { useApi } from '../api/use-api.js';
import { RangePicker } from '../components/range-picker.js';
import { Answer, Empty } from '../components/states.js';
import { type Address, encode, hrefTo, hrefWith, pairs, param } from '../state/address.js';
import { navigate } from '../state/navigation.js';
import { type Extent, rangeChanges, rangeOf, rangeParams } from '../state/range.js';
import type { ViewProps } from '../view.js';
import { JobButton } from './job-button.js';
import { languageNames } from './language.js';
import { ParameterField } from './parameter-field.js';
import { QueryList } from './query-list.js';
import { Results } from './results.js';
import { RunButtons } from './run-buttons.js';
import type { SavedQueries, SavedQuery } from './saved-queries.js';
import { PREFIX } from './use-draft.js';
import { useRun } from './use-run.js';

export function SavedQueryView({ address, tables }: ViewProps): VNode {
  const saved = useApi<SavedQueries>({ path: '/queries' });
  const name = address.path[1];
  return (
    <div class="split">
      <QueryList address={address} saved={saved} />
      <div class="content">
        <Answer of={saved} hint="The saved queries are being read from the store.">
          {({ queries, broken }) => {
            const query = queries.find((each) => each.name === name);
            if (query) return <QueryRunner key={name} address={address} query={query} extent={extentOfAll(tables)} />;
            const fault = broken.find((each) => each.name === name)?.error;
            return (
              <Empty alone title={fault ? `${name} is broken` : 'There is no saved query of that name'}>
                <p>{fault ? `${fault} Mend its file, then refresh.` : 'Choose one from the list.'}</p>
              </Empty>
            );
          }}
        </Answer>
      </div>
    </div>
  );
}

function QueryRunner({ address, query, extent }: { address: Address; query: SavedQuery; extent: Extent }): VNode {
  const range = rangeOf(address, extent);
  const values = new Map(query.parameters.map(({ name }) => [name, param(address, PREFIX + name)]));
  const missing = query.parameters.filter(({ name, required }) => required && values.get(name) === undefined);
  const request = {
    path: `/queries/${encode(query.name)}`,
    params: [...rangeParams(range), ...pairs(Object.fromEntries(values))],
  };
  const given = address.params.filter(([name]) => name.startsWith(PREFIX));
  const run = useRun(missing.length === 0 ? request : undefined);
  const form = useRef<HTMLFormElement>(null);
  const asJob = (): JsonObject => {
    const entered = [...new FormData(form.current ?? undefined)].filter(([, value]) => value !== '');
    const params = Object.fromEntries(entered.map(([name, value]) => [name.slice(PREFIX.length), String(value)]));
    return { ...Object.fromEntries(rangeParams(range)), saved: query.name, params };
  };
  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    const entered = [...new FormData(event.currentTarget as HTMLFormElement)];
    navigate(hrefWith(address, Object.fromEntries(entered.map(([name, value]) => [name, String(value) || undefined]))));
    run.again();
  };

  return (
    <>
      <div class="toolbar">
        <h1>{query.name}</h1>
        <div class="tools">
          <RangePicker
            range={range}
            extent={extent}
            onChange={(chosen) => navigate(hrefWith(address, rangeChanges(chosen)))}
          />
        </div>
      </div>
      <div class="about">
        <p>{query.description}</p>
        <details>
          <summary>Its {languageNames[query.language]}</summary>
          <pre>{query[query.language]}</pre>
          {query.kql && (
            <p>
              {query.function && (
                <>
                  Other queries can call it as <code>{query.function}()</code>.{' '}
                </>
              )}
              <a href={hrefTo(['kql'], [...rangeParams(range), ['q', query.kql], ...given])}>Open it in the editor</a>
            </p>
          )}
        </details>
      </div>
      <form ref={form} class="run-form" onSubmit={submit}>
        {query.parameters.map((parameter) => (
          <ParameterField
            key={parameter.name}
            name={PREFIX + parameter.name}
            parameter={parameter}
            value={values.get(parameter.name)}
          />
        ))}
        <div class="tools">
          <RunButtons run={run} />
          <JobButton language={query.language} query={asJob} />
        </div>
      </form>
      {missing.length === 0 ? (
        <Results address={address} name={query.name} run={run} request={request} />
      ) : (
        <Empty title={`Fill in ${missing.map(({ name }) => name).join(' and ')}, then run the query`} />
      )}
    </>
  );
}
