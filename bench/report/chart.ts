import { type Comparison, LIBRARIES, type LibraryName, namesOf, ROWS } from '../plan.js';
import { figure } from './figure.js';

const COLUMNS = 3;
const PANEL = { width: 300, height: 136 };
const BAR = { left: 84, longest: 156, height: 13, step: 19 };
const TOP = 36;

function bar(library: LibraryName, time: number, slowest: number, place: number): string {
  const y = 30 + place * BAR.step;
  const width = Math.max(1, Math.round((time / slowest) * BAR.longest));
  const fill = library === 'holdfast' ? '#0b62d6' : '#a3abb5';
  return (
    `<text x="${BAR.left - 6}" y="${y + 11}" text-anchor="end">${LIBRARIES[library]}</text>` +
    `<rect x="${BAR.left}" y="${y}" width="${width}" height="${BAR.height}" fill="${fill}"/>` +
    `<text x="${BAR.left + width + 5}" y="${y + 11}">${figure(time)}</text>`
  );
}

/** An SVG with a panel of bars for each row. Each panel has its own linear scale, from zero. */
export function chart(comparison: Comparison): string {
  const rows = namesOf(ROWS).filter((row) => comparison[row]);
  const panels = rows.map((row, index) => {
    const times = comparison[row] ?? {};
    const slowest = Math.max(...Object.values(times));
    const bars = namesOf(LIBRARIES)
      .filter((library) => library in times)
      .map((library, place) => bar(library, times[library]!, slowest, place));
    const x = (index % COLUMNS) * PANEL.width;
    const y = TOP + Math.floor(index / COLUMNS) * PANEL.height;
    const title = `<text x="14" y="18" font-weight="600">${ROWS[row].label}</text>`;
    return [`<g transform="translate(${x} ${y})">`, title, ...bars, '</g>'].join('\n');
  });
  const width = COLUMNS * PANEL.width;
  const height = TOP + Math.ceil(rows.length / COLUMNS) * PANEL.height;
  const caption = 'Median milliseconds. Shorter is faster. Each panel has its own scale.';
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" font-family="system-ui, sans-serif" font-size="12" fill="#1f2328">`,
    `<title>${caption}</title>`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    `<text x="14" y="24" font-size="14">${caption}</text>`,
    ...panels,
    '</svg>\n',
  ].join('\n');
}
