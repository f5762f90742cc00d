/** Microsoft's parser and binder, typed as far as they are used. They set globals, so only the worker loads this. */

import { createRequire } from 'node:module';

import type { Naming } from '../tree.js';

/** A node or token. Its children are members whose names depend on its class. */
export interface Syntax {
  readonly TextStart: number;
  readonly Text: string;
  readonly SimpleName: string;
  readonly Kind: number;
  readonly LiteralValue: unknown;
  readonly ChildCount: number;
  GetChild(index: number): Syntax | null;
  GetNodeAt(start: number, length: number): Syntax | null;
  GetFirstToken(): Syntax | null;
}

export interface Diagnostic {
  readonly Code: string;
  readonly Severity: string;
  readonly Message: string;
  readonly Start: number;
  readonly Length: number;
}

/** A .NET collection. `toArray` reads it. */
interface Collection<T> {
  readonly item?: T;
}

export interface Code {
  readonly Syntax: Syntax;
  GetLexicalTokens(): Collection<{ readonly Text: string; readonly Kind: number }>;
  GetSyntaxDiagnostics(): Collection<Diagnostic>;
  GetDiagnostics(): Collection<Diagnostic>;
}

interface FunctionSymbol {
  readonly Name: string;
  readonly ResultNameKind: number;
  readonly ResultNamePrefix: string | null;
}

interface Globals {
  WithDatabase(database: object): Globals;
  GetFunction(name: string): FunctionSymbol | null;
  GetAggregate(name: string): FunctionSymbol | null;
}

interface Service {
  readonly Bridge: { toArray<T>(collection: Collection<T>): T[]; getTypeName(value: object): string };
  readonly Kusto: {
    readonly Language: {
      readonly KustoCode: {
        GetKind(text: string): string;
        Parse(text: string): Code;
        ParseAndAnalyze(text: string, globals: Globals): Code;
      };
      readonly Parsing: { readonly QueryGrammar: { From(): object } };
      readonly GlobalState: { readonly Default: Globals };
      readonly Syntax: { readonly SyntaxKind: Record<string, number> };
      readonly Symbols: {
        readonly ResultNameKind: Record<string, number>;
        readonly ScalarTypes: { GetSymbol(name: string): object };
        readonly ColumnSymbol: new (name: string, type: object) => object;
        readonly DatabaseSymbol: { readonly ctor: new (name: string, members: object[]) => object };
        readonly TableSymbol: { readonly $ctor4: new (name: string, columns: object[]) => object };
      };
    };
  };
}

const require = createRequire(import.meta.url);
require('@kusto/language-service-next/bridge.min.js');
require('@kusto/language-service-next/Kusto.Language.Bridge.min.js');

const { Bridge, Kusto } = globalThis as unknown as Service;
export const { KustoCode, GlobalState, Symbols } = Kusto.Language;

// Every parse first builds a second grammar that only an editor's completion reads, which is most of a cold start.
Kusto.Language.Parsing.QueryGrammar.From = () => ({});

const kindNames = new Map(Object.entries(Kusto.Language.Syntax.SyntaxKind).map(([name, kind]) => [kind, name]));

export function toArray<T>(collection: Collection<T>): T[] {
  return Array.from(Bridge.toArray(collection));
}

/** Finer than the class: `LongLiteralExpression`, or `StringLiteralToken`. */
export function kindOf({ Kind }: { readonly Kind: number }): string {
  return kindNames.get(Kind) ?? '';
}

export function classOf(node: Syntax): string {
  return Bridge.getTypeName(node).replace(/[`$].*|^Kusto\.Language\.Syntax\./g, '');
}

/** Follows a path of members, such as `ByClause.Expressions`. */
export function optional(node: Syntax | undefined, path: string): Syntax | undefined {
  const step = (parent: Syntax | undefined, name: string): Syntax | undefined =>
    (parent as Record<string, Syntax | null> | undefined)?.[name] ?? undefined;
  return path.split('.').reduce(step, node);
}

export function child(node: Syntax, path: string): Syntax {
  const found = optional(node, path);
  if (!found) throw new Error(`${classOf(node)} has no ${path}`);
  return found;
}

/** The elements of a list, without its commas. */
export function children(node: Syntax, path: string): Syntax[] {
  const list = optional(node, path);
  return Array.from({ length: list?.ChildCount ?? 0 }, (_, index) => list?.GetChild(index) ?? undefined).flatMap(
    (element) => optional(element, 'Element') ?? element ?? [],
  );
}

export function namingOf(functionName: string): Naming | undefined {
  const symbol = GlobalState.Default.GetAggregate(functionName) ?? GlobalState.Default.GetFunction(functionName);
  const kinds = Symbols.ResultNameKind;
  const prefix = symbol?.ResultNamePrefix ?? undefined;
  switch (symbol?.ResultNameKind ?? -1) {
    case kinds.NameAndFirstArgument:
      return { prefix: functionName, afterArgument: true };
    case kinds.PrefixAndFirstArgument:
      return { prefix, afterArgument: true };
    case kinds.FirstArgument:
      return { afterArgument: true };
    case kinds.PrefixOnly:
      return { prefix, afterArgument: false };
    default:
      return undefined;
  }
}
