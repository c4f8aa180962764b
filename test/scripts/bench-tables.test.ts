import { expect, it } from 'vitest';
import { chart } from '../../bench/report/chart.js';
import { comparisonTables, findingsTable } from '../../bench/report/tables.js';

const lastLine = (table = '') => table.split('\n').at(-1);

it('marks no target that is just met', () => {
  const insert = { holdfast: 300, floor: 200, dexie: 1200, powersync: 303, rxdb: 6000 };
  expect(comparisonTables({ insert }).map(lastLine)).toEqual([
    '| Insert 10,000 rows at once | 300 | 200 | 1,200 | 303 | 6,000 |',
    '| Insert 10,000 rows at once | 4.00 (target: 4) | 1.01 | 20 | 1.50 |',
  ]);
});

it('marks each target that is just missed', () => {
  const insert = { holdfast: 300, floor: 198, dexie: 1197, powersync: 300, rxdb: 150 };
  expect(lastLine(comparisonTables({ insert })[1])).toBe(
    '| Insert 10,000 rows at once | **3.99 (target: 4), missed** | **1.00, missed** | **0.50, missed** | **1.52, missed** |',
  );
  const finding = { label: 'Size', measured: '31 kB', target: '30 kB', met: false };
  expect(lastLine(findingsTable([finding])[0])).toBe('| Size | **31 kB, missed** | 30 kB |');
});

it('shows a loss that has no target, and judges nothing that was not measured', () => {
  expect(lastLine(comparisonTables({ reopen: { holdfast: 100, dexie: 10 } })[1])).toBe(
    '| Reopen and read the first 50 | 0.10 (no target) |  |  |  |',
  );
});

it('draws bars in proportion to the times', () => {
  const svg = chart({ read: { holdfast: 25, dexie: 100, rxdb: 50 } });
  const widths = [...svg.matchAll(/<rect x="\d+" y="\d+" width="(\d+)"/g)].map(([, n]) =>
    Number(n),
  );
  expect(widths.map((width) => width / widths[0]!)).toEqual([1, 4, 2]);
});
