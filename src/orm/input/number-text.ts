import { refuse } from '../schema/storable.js';

const PLAIN = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** Text with full-width signs, odd spaces and a locale's own digits in their ASCII forms. */
export function asciiDigits(text: string, locale: string | undefined): string {
  const digits = [
    ...new Intl.NumberFormat(locale ?? 'en', { useGrouping: false }).format(9876543210),
  ];
  // Only these are normalised, because NFKC would turn 10² into 102.
  return text
    .replace(/[\u200e\u200f\u061c]/g, '')
    .replace(/[\s\uff01-\uff5e]/g, (sign) => sign.normalize('NFKC'))
    .replace(/\p{Nd}/gu, (digit) =>
      digits.includes(digit) ? `${9 - digits.indexOf(digit)}` : digit,
    )
    .replace('\u2212', '-')
    .trim();
}

/**
 * A typed number in the form that JavaScript reads: `1.234,5` in German gives `1234.5`. It stays
 * text, so that a decimal or a bigint loses no digit.
 */
export function numberText(typed: string, locale: string | undefined): string {
  const text = asciiDigits(typed, locale);
  const local = locale && fromLocale(text, locale);
  if (local && PLAIN.test(local)) return local;
  // An <input type="number"> sends this form in every language.
  if (PLAIN.test(text)) return text;
  if (locale) refuse(`must be a number such as ${(1234.5).toLocaleString(locale)}`);
  if (/^[+-]?\d[\d. ]*,[\d.,]*$/.test(text)) {
    refuse(
      'has a comma, which may mark thousands or decimals. Write it like 1234.5, or give a locale',
    );
  }
  return refuse('must be a number such as 1234.5');
}

function fromLocale(text: string, locale: string): string | undefined {
  const parts = new Intl.NumberFormat(locale).formatToParts(1_000_000.5);
  const sign = (type: string) => parts.find((part) => part.type === type)?.value ?? '';
  const [whole = '', fraction = '', ...more] = text.split(sign('decimal'));
  const groups = whole.replace(/^[+-]/, '').split(sign('group')).join(' ').replaceAll("'", ' ');
  // Groups of two are India's. Anywhere else, 1,23,456 is a slip.
  const size = parts.filter(({ type }) => type === 'integer')[1]?.value.length;
  const grouped = new RegExp(`^(\\d*|[1-9]\\d{0,2}( \\d{${size}})* \\d{3})$`);
  if (more.length > 0 || !grouped.test(groups)) return undefined;
  return `${whole.startsWith('-') ? '-' : ''}${groups.replaceAll(' ', '')}${fraction && `.${fraction}`}`;
}
