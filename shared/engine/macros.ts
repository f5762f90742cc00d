import { rowLabelMacro } from '../split/functions.js';
import { sizeMacros } from './size-macros.js';
import { sparkMacros } from './spark-macros.js';

/** What any DuckDB must define before it runs Backsight's statements. */
export const macros: readonly string[] = [...sparkMacros, ...sizeMacros, rowLabelMacro];
