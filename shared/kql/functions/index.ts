import { arrayFunctions } from './arrays.js';
import { bagFunctions } from './bags.js';
import { conditionFunctions } from './conditions.js';
import { conversionFunctions } from './conversions.js';
import type { Functions, ScalarFunction } from './define.js';
import { formatFunctions } from './formats.js';
import { numberFunctions } from './numbers.js';
import { patternFunctions } from './patterns.js';
import { seriesFunctions } from './series.js';
import { textFunctions } from './text.js';
import { timeFunctions } from './time.js';
import { webFunctions } from './web.js';
import { windowFunctions } from './windows.js';

/** By the heading under which the documentation lists them. */
export const functionFamilies: Readonly<Record<string, Functions>> = {
  Conditions: conditionFunctions,
  Conversions: conversionFunctions,
  Text: textFunctions,
  'Regular expressions': patternFunctions,
  Numbers: numberFunctions,
  Time: timeFunctions,
  Formatting: formatFunctions,
  Arrays: arrayFunctions,
  'Property bags': bagFunctions,
  Series: seriesFunctions,
  'URLs, addresses and encodings': webFunctions,
  'Neighbouring rows': windowFunctions,
};

export const scalarFunctions: ReadonlyMap<string, ScalarFunction> = new Map(
  Object.values(functionFamilies).flatMap((family) => Object.entries(family)),
);
