/** `buildschema`. SQL cannot recurse into a value, so it reduces each to its outline, and those are merged here. */

type Schema = string | Schema[] | { [key: string]: Schema };

/** The JSON with its keys, but with every string emptied and every number one of two. */
export function outlineSql(json: string): string {
  const text = '"(?:[^"\\\\]|\\\\.)*"';
  const pattern = `(${text}:)|(")(?:[^"\\\\]|\\\\.)*(")|-?(\\d)\\d*(?:(\\.\\d)\\d*)?`;
  return `regexp_replace(json(${json}), '${pattern}', '\\1\\2\\3\\4\\5', 'g')`;
}

/** The JSON of the one schema that admits all the outlines. */
export function schemaOf(outlines: readonly string[]): string {
  // JSON.parse would lose the difference between 1 and 1.0.
  const typed = (token: string): string => {
    if (token.endsWith(':')) return token;
    return token.startsWith('"')
      ? '"string"'
      : /^[tf]/.test(token)
        ? '"bool"'
        : /^\d$/.test(token)
          ? '"long"'
          : '"double"';
  };
  const values = outlines.map((outline) =>
    JSON.parse(outline.replace(/"(?:[^"\\]|\\.)*":?|true|false|\d[\d.eE+-]*/g, typed)),
  );
  return JSON.stringify(merged(values) ?? null);
}

function merged(values: readonly (Schema | null)[]): Schema | undefined {
  const scalars = new Set(values.filter((each) => typeof each === 'string'));
  const arrays = values.filter((each) => Array.isArray(each));
  const bags = values.filter(
    (each): each is Record<string, Schema> => typeof each === 'object' && each !== null && !Array.isArray(each),
  );
  const keys = new Set(bags.flatMap((bag) => Object.keys(bag)));
  const members = [...keys].map((key) => [
    key,
    merged(bags.map((bag) => (Object.hasOwn(bag, key) && bag[key]) || null)) ?? 'null',
  ]);
  const kinds: Schema[] = [
    ...[...scalars].sort(),
    ...(bags.length > 0 ? [Object.fromEntries(members)] : []),
    ...(arrays.length > 0 ? [{ '`indexer`': merged(arrays.flat()) ?? 'null' }] : []),
  ];
  return kinds.length > 1 ? kinds : kinds[0];
}
