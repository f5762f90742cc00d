import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../../scripts/run.mjs';

/** JSON's spelling of a text or a list of texts is Python's too. */
export const python = JSON.stringify;

/** The rows of a DataFrame in its order, each as an array, with times written as Backsight writes them. */
export async function rowsOf(notebook, frame) {
  const printed = await notebook.run(`
from pyspark.sql import functions as F
frame = ${frame}
frame = frame.toDF(*[f"c{index}" for index in range(len(frame.columns))])
options = {"timestampFormat": "yyyy-MM-dd'T'HH:mm:ss.SSSSSS'Z'", "timeZone": "UTC", "ignoreNullFields": "false"}
print("[" + ",".join(row[0] for row in frame.select(F.to_json(F.struct("*"), options)).collect()) + "]")`);
  return JSON.parse(printed).map(Object.values);
}

export const sqlRows = (notebook, statement) => rowsOf(notebook, `spark.sql(${python(statement)})`);

export const sorted = (rows) => rows.toSorted((a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b)));

export const readText = (path) => readFileSync(join(root, path), 'utf8');

export function codeBlocks(page, language) {
  return [...page.matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms'))].map(([, code]) => code);
}

export function manualPages() {
  const names = readdirSync(join(root, 'docs'), { recursive: true }).filter((name) => name.endsWith('.md'));
  return ['README.md', ...names.sort().map((name) => `docs/${name}`)].map(readText);
}
