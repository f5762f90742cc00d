import { InvalidArgumentError, Option } from 'commander';
import { BacksightError } from '../shared/base/errors.js';
import { quote } from '../shared/base/suggest.js';

export function dataOption(): Option {
  return new Option('--data <dir>', 'the embedded store').default('.backsight');
}

/** A parser for a flag that takes a whole number. */
export function wholeNumberFrom(least: number, most: number): (text: string) => number {
  return (text) => {
    const value = /^\d+$/.test(text) ? Number(text) : Number.NaN;
    if (value >= least && value <= most) return value;
    throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
  };
}

/** Reads `name=value` arguments as HTTP parameters. The value is everything after the first `=`. */
export function toParameters(args: readonly string[]): URLSearchParams {
  const parameters = new URLSearchParams();
  for (const arg of args) {
    const cut = arg.indexOf('=');
    if (cut < 1) throw new BacksightError('invalid_option', `Expected name=value, but got ${quote(arg)}.`);
    parameters.append(arg.slice(0, cut), arg.slice(cut + 1));
  }
  return parameters;
}
