import { checkInt64, refuse } from './storable.js';

/** `'1.5'` or `1.5` at scale 2 gives `'150'`. Nothing is rounded: spare digits are refused. */
export function encodeDecimal(value: unknown, scale: number): string {
  const parts =
    (typeof value === 'string' || typeof value === 'number') &&
    /^([+-]?)(?=\.?\d)(\d{0,40})(?:\.(\d{0,40}))?(?:e([+-]?\d\d?))?$/i.exec(String(value));
  if (!parts) refuse('must be a decimal number such as 1.5');
  const [, sign, whole, fraction = '', exponent = 0] = parts;
  const digits = BigInt(`${sign}${whole}${fraction}`);
  const shift = scale + Number(exponent) - fraction.length;
  const factor = 10n ** BigInt(Math.abs(shift));
  if (shift >= 0) return checkInt64(digits * factor);
  if (digits % factor) refuse(`must have at most ${scale} digits after the point`);
  return checkInt64(digits / factor);
}

/** `'150'` at scale 2 gives `'1.50'`. */
export function decodeDecimal(units: string, scale: number): string {
  if (scale === 0) return units;
  const digits = units.replace('-', '').padStart(scale + 1, '0');
  return `${units[0] === '-' ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}
