import type { VNode } from 'preact';
import type { Row } from '../../shared/model/result.js';
import { textOf } from '../format/values.js';
import type { Language } from '../query/language.js';
import { hrefTo, pairs } from '../state/address.js';

/** What the console reads of a job's request. It has one of `q`, `saved` and `summary`. */
export interface JobRequest {
  readonly q?: string;
  readonly language?: Language;
  readonly saved?: string;
  readonly summary?: string;
  readonly params?: Row;
  readonly engine?: 'spark';
  readonly format: string;
  readonly from?: string | null;
  readonly to?: string | null;
}

const SHOWN_CHARACTERS = 300;

/** What a job asks, as a link to the view that runs it, where there is one. */
export function JobQuery({ request }: { request: JobRequest }): VNode {
  const { q = '', language = 'sql', saved, summary } = request;
  const given = Object.entries(request.params ?? {}).filter(([, value]) => value !== null);
  if (summary !== undefined) {
    const words = ['summary', summary, ...given.map(([name, value]) => `${name}=${textOf(value)}`)];
    return <span class="mono">{words.join(' ').slice(0, SHOWN_CHARACTERS)}</span>;
  }
  const values = given.map(([name, value]) => [`param.${name}`, textOf(value)] as const);
  const options = [...pairs({ from: request.from ?? undefined, to: request.to ?? undefined }), ...values];
  if (saved !== undefined) return <a href={hrefTo(['queries', saved], options)}>{saved}</a>;
  return (
    <a class="mono" href={hrefTo([language], [...options, ['q', q]])} title="Run it in the editor">
      {q.slice(0, SHOWN_CHARACTERS)}
    </a>
  );
}
