import type { QueryResult } from '../../shared/model/result.js';

/** What a KQL query asks for with `render`. The names of its properties are in lower case. */
export interface Render {
  readonly visualization: string;
  readonly properties: Readonly<Record<string, string>>;
}

/** The result of a query, with the members that only KQL has. */
export interface QueryAnswer extends QueryResult {
  /** The KQL type of each column. */
  readonly types?: readonly string[];
  readonly render?: Render;
  readonly warnings?: readonly string[];
  /** How many queries the text holds, if more than one. */
  readonly queries?: number;
}
