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

/** `'1.5'` or `1.5` at scale 2 gives `'150'`. Nothing is rounded: spare digits are refused. */
export function encodeDecimal(value: unknown, scale: number): string {
  const [units, rest] = decimalUnits(value, scale);
  return rest ? refuse(`must have at most ${scale} digits after the point`) : checkInt64(units);
}

/** `'150'` at scale 2 gives `'1.50'`. */
export function decodeDecimal(units: string, scale: number): string {
  if (scale === 0) return units;
  const digits = units.replace('-', '').padStart(scale + 1, '0');
  return `${units[0] === '-' ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}
