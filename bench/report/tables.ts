import {
  ALLOWED_RATIO,
  type Comparison,
  type Finding,
  LIBRARIES,
  type LibraryName,
  namesOf,
  ROWS,
  type RowName,
} from '../plan.js';
import { figure } from './figure.js';

const RIVALS = ['dexie', 'powersync', 'rxdb', 'floor'] as const;
const HEADINGS = [
  'Times as fast as Dexie',
  'As PowerSync (target: over 1)',
  'As RxDB (target: over 1)',
  `Times the floor's time (target: at most ${ALLOWED_RATIO})`,
];

function table(rows: readonly (readonly string[])[], align: '---' | '---:'): string {
  const [head = [], ...body] = rows;
  const rule = head.map((_, index) => (index === 0 ? '---' : align));
  return [head, rule, ...body].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

function marked(text: string, met: boolean): string {
  return met ? text : `**${text}, missed**`;
}

function verdict(row: RowName, rival: LibraryName, ours?: number, theirs?: number): string {
  if (ours === undefined || theirs === undefined) return '';
  if (rival === 'floor') return marked((ours / theirs).toFixed(2), ours / theirs <= ALLOWED_RATIO);
  const speed = theirs / ours;
  const text = speed.toFixed(speed < 10 ? 2 : 0);
  if (rival !== 'dexie') return marked(text, speed > 1);
  const plan = ROWS[row];
  if (!('dexie' in plan)) return `${text} (no target)`;
  return marked(`${text} (target: ${plan.dexie})`, speed >= plan.dexie);
}

/** The medians, and Holdfast's ratio to each of the others, as Markdown. */
export function comparisonTables(comparison: Comparison): string[] {
  const rows = namesOf(ROWS).filter((row) => comparison[row]);
  if (rows.length === 0) return [];
  const times = rows.map((row) => [
    ROWS[row].label,
    ...namesOf(LIBRARIES).map((library) => {
      const time = comparison[row]?.[library];
      return time === undefined ? '' : figure(time);
    }),
  ]);
  const ratios = rows.map((row) => [
    ROWS[row].label,
    ...RIVALS.map((rival) =>
      verdict(row, rival, comparison[row]?.holdfast, comparison[row]?.[rival]),
    ),
  ]);
  return [
    table([['Median milliseconds', ...Object.values(LIBRARIES)], ...times], '---:'),
    table([['Holdfast against its targets', ...HEADINGS], ...ratios], '---:'),
  ];
}

export function findingsTable(findings: readonly Finding[]): string[] {
  if (findings.length === 0) return [];
  const rows = findings.map(({ label, measured, target, met }) => [
    label,
    marked(measured, met),
    target,
  ]);
  return [table([['Holdfast alone', 'Measured', 'Target'], ...rows], '---')];
}
