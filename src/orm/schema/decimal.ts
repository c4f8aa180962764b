import { checkInt64, refuse } from './storable.js';

/** A number in units of 10^-scale, cut off toward zero, and the sign of what was cut off. */
export function decimalUnits(value: unknown, scale: number): [units: bigint, rest: number] {
  const parts =
    /^(string|number|bigint)$/.test(typeof value) &&
    /^([+-]?)(?=\.?\d)(\d{0,40})(?:\.(\d{0,40}))?(?:e([+-]?\d{1,3}))?$/i.exec(String(value));
  if (!parts) refuse('must be a decimal number such as 1.5');
  const [, sign, whole, fraction = '', exponent = 0] = parts;
  const digits = BigInt(`${sign}${whole}${fraction}`);
  const shift = scale + Number(exponent) - fraction.length;
  const factor = 10n ** BigInt(Math.abs(shift));
  return shift >= 0 ? [digits * factor, 0] : [digits / factor, Math.sign(Number(digits % factor))];
}

/**
 * The number that floating-point arithmetic meant, such as 0.3 for `0.1 + 0.2`. Its error shows as
 * a long run of digits that ends within a hair of a whole unit. No typed number looks like that.
 */
function withoutFloatError(value: unknown, scale: number): unknown {
  if (typeof value !== 'number' || !/\d{12}/.test(value.toExponential())) return value;
  const rounded = value.toFixed(scale);
  const hair = Math.min(Math.max(1e-6 / 10 ** scale, Math.abs(value) * 1e-15), 0.01 / 10 ** scale);
  return Math.abs(value - Number(rounded)) <= hair ? rounded : value;
}

/** `'1.5'` or `1.5` at scale 2 gives `'150'`. Real spare digits are refused, never rounded. */
export function encodeDecimal(value: unknown, scale: number): string {
  const [units, rest] = decimalUnits(withoutFloatError(value, scale), scale);
  return rest ? refuse(`must have at most ${scale} digits after the point`) : checkInt64(units);
}

/** `'150'` at scale 2 gives `'1.50'`. */
export function decodeDecimal(units: string, scale: number): string {
  if (scale === 0) return units;
  const digits = units.replace('-', '').padStart(scale + 1, '0');
  return `${units[0] === '-' ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}
