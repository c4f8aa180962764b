import { figure } from '../report/figure.js';

/** One line of the report. */
export interface Finding {
  readonly measure: string;
  readonly result: string;
  readonly target?: { readonly text: string; readonly met: boolean };
}

export const count = (value: number): string => value.toLocaleString('en-US');

export function ratioFinding(
  measure: string,
  [ours, base]: readonly [number, number],
  unit: string,
  bound: 'at least' | 'at most',
  limit: number,
): Finding {
  const ratio = ours / base;
  return {
    measure,
    result: `${figure(ours)} against ${figure(base)} ${unit}: **${ratio.toFixed(2)}**`,
    target: {
      text: `${bound} ${limit}`,
      met: bound === 'at least' ? ratio >= limit : ratio <= limit,
    },
  };
}

export function markdownTable(findings: readonly Finding[]): string {
  const rows = findings.map(({ measure, result, target }) => {
    const verdict = target ? `${target.text}: ${target.met ? 'met' : '**missed**'}` : '';
    return `| ${measure} | ${result} | ${verdict} |`;
  });
  return ['| Measure | Result | Target |', '|---|---|---|', ...rows].join('\n');
}
