import type { VNode } from 'preact';
import type { JsonObject } from '../../shared/base/json.js';
import { send } from '../api/client.js';
import { useApi } from '../api/use-api.js';
import { Icon } from '../components/icon.js';
import { Menu } from '../components/menu.js';
import { Popover } from '../components/popover.js';
import { announceFailure } from '../components/toast.js';
import { hrefTo } from '../state/address.js';
import { navigate } from '../state/navigation.js';
import type { Language } from './language.js';

interface JobProps {
  readonly language: Language;
  /** The body of `POST /jobs`, but for the format and the engine. */
  query(): JsonObject;
}

const formats = Object.entries({ csv: 'CSV', ndjson: 'NDJSON', parquet: 'Parquet' });

export function JobButton({ language, query }: JobProps): VNode {
  const choice = useApi<{ engines: string[] }>(language === 'kql' ? { path: '/jobs/engines' } : undefined);
  const start = (options: JsonObject): Promise<void> =>
    send({ path: '/jobs', method: 'POST', body: { ...query(), ...options } }).then(
      () => navigate(hrefTo(['ingestion', 'jobs'])),
      announceFailure,
    );
  const here = formats.map(([format, name]) => [`Result as ${name}`, () => start({ format })]);
  const onSpark = formats.map(([format, name]) => [`On Spark, as ${name}`, () => start({ format, engine: 'spark' })]);
  const actions = choice.data?.engines.includes('spark') ? [...here, ...onSpark] : here;
  const label = (
    <>
      Run as a job
      <Icon name="down" />
    </>
  );
  return <Popover label={label}>{(close) => <Menu actions={Object.fromEntries(actions)} close={close} />}</Popover>;
}
