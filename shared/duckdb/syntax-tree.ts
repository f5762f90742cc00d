/** The members of DuckDB's `json_serialize_sql` output that are read by name. Empty members are left out of it. */

export interface Expression {
  readonly class: string;
  readonly type: string;
  readonly alias?: string;
  /** In bytes of UTF-8. */
  readonly query_location?: number;
  readonly column_names?: readonly string[];
  readonly function_name?: string;
  /** In `r.name.lower()`, `r` is the catalog and `name` the schema. */
  readonly catalog?: string;
  readonly schema?: string;
  readonly children?: readonly Expression[];
  readonly child?: Expression;
  readonly left?: Expression;
  readonly right?: Expression;
  readonly input?: Expression;
  readonly lower?: Expression;
  readonly upper?: Expression;
  readonly cast_type?: { readonly id: string };
  readonly value?: { readonly type: { readonly id: string }; readonly value?: unknown };
  /** Of a parameter. */
  readonly identifier?: string;
  /** The `r` of `r.*`. */
  readonly relation_name?: string;
  /** Of an aggregate. */
  readonly distinct?: boolean;
  readonly filter?: Expression;
  readonly order_bys?: Modifier;
  /** Of a window function. */
  readonly partitions?: readonly Expression[];
}

export interface OrderTerm {
  readonly type: string;
  readonly null_order: string;
  readonly expression: Expression;
}

/** An ORDER BY, a LIMIT or a DISTINCT. */
export interface Modifier {
  readonly type: string;
  readonly orders?: readonly OrderTerm[];
  readonly limit?: Expression;
  readonly offset?: Expression;
}

export interface TableRef {
  readonly type: string;
  readonly alias?: string;
  readonly query_location?: number;
  readonly table_name?: string;
  readonly schema_name?: string;
  readonly catalog_name?: string;
  readonly column_name_alias?: readonly string[];
  readonly sample?: unknown;
  readonly function?: Expression;
  readonly subquery?: { readonly node: QueryNode };
  /** Of a pivot. */
  readonly source?: TableRef;
  readonly left?: TableRef;
  readonly right?: TableRef;
  readonly condition?: Expression;
  readonly join_type?: string;
  readonly ref_type?: string;
  readonly using_columns?: readonly string[];
}

export interface QueryNode {
  readonly type: string;
  readonly cte_map?: {
    readonly map?: readonly {
      readonly key: string;
      readonly value: { readonly query: { readonly node: QueryNode } };
    }[];
  };
  readonly cte_name?: string;
  readonly select_list?: readonly Expression[];
  readonly from_table?: TableRef;
  readonly where_clause?: Expression;
  readonly group_expressions?: readonly Expression[];
  readonly group_sets?: readonly (readonly number[])[];
  /** `FORCE_AGGREGATES` for GROUP BY ALL. */
  readonly aggregate_handling?: string;
  readonly having?: Expression;
  readonly qualify?: Expression;
  readonly modifiers?: readonly Modifier[];
  readonly sample?: unknown;
  readonly setop_type?: string;
  readonly setop_all?: boolean;
  readonly left?: QueryNode;
  readonly right?: QueryNode;
}

/** A name as DuckDB compares it: only ASCII letters lose their case. */
export function fold(name: string): string {
  return name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}
