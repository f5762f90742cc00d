import { toNumber } from '../../../model/conversions.js';

export type DecimalMark = 'point' | 'comma';

/** The zero of each script in which some locale writes its digits. */
const zeros = [0x660, 0x6f0, 0x966, 0x9e6, 0x1040];

const numberPatterns: Readonly<Record<DecimalMark, RegExp>> = {
  point: /^[+-]?(?:\d*|[1-9]\d{0,2}(?:[, '’]\d{2,3})*[, '’]\d{3})(?:\.\d+)?(?:e[+-]?\d+)?$/i,
  comma: /^[+-]?(?:\d*|[1-9]\d{0,2}(?:[. '’]\d{3})+)(?:,\d+)?(?:e[+-]?\d+)?$/i,
};

/** With ASCII digits, signs and spaces, and without the invisible marks that set the direction of writing. */
export function plainText(cell: string): string {
  if (/^[ -~]*$/.test(cell)) return cell.trim();
  return cell
    .normalize('NFKC')
    .replace(/\p{Cf}/gu, '')
    .replace(/\p{Nd}/gu, asciiDigit)
    .replaceAll('−', '-')
    .replaceAll('٫', '.')
    .trim();
}

export function readNumber(cell: string, mark: DecimalMark): number | undefined {
  const text = cell.length > 100 ? '' : plainText(cell);
  if (!numberPatterns[mark].test(text)) return undefined;
  return toNumber(mark === 'point' ? text.replace(/[, '’]/g, '') : text.replace(/[. '’]/g, '').replace(',', '.'));
}

/** The decimal mark that this number shows. `ambiguous` is one like 1,234, which can be read either way. */
export function markShownBy(cell: string): DecimalMark | 'ambiguous' | undefined {
  const [withPoint, withComma] = [readNumber(cell, 'point'), readNumber(cell, 'comma')];
  if (withPoint === withComma) return undefined;
  if (withPoint === undefined) return 'comma';
  return withComma === undefined ? 'point' : 'ambiguous';
}

function asciiDigit(digit: string): string {
  const code = digit.charCodeAt(0);
  const zero = zeros.find((candidate) => code >= candidate && code < candidate + 10);
  return zero === undefined ? digit : String(code - zero);
}
