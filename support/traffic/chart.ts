import { formatNumber } from './tables.js';

/** A line chart. Its words are the program's own, and are not escaped. */
export interface Chart {
  title: string;
  /** Positions along the x axis, in order, with their labels. The last is its end. */
  ticks: [x: number, label: string][];
  series: { name: string; colour: string; points: [x: number, y: number][] }[];
}

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [520, 230, 56, 24, 10, 26];

/** A chart as a `figure` with inline SVG. */
export function drawChart({ title, ticks, series }: Chart): string {
  const levels = roundSteps(Math.max(...series.flatMap(({ points }) => points.map(([, y]) => y))));
  const xOf = (x: number): string => (LEFT + (x / ticks.at(-1)![0]) * (WIDTH - LEFT - RIGHT)).toFixed(1);
  const yOf = (y: number): string => (HEIGHT - BOTTOM - (y / levels.at(-1)!) * (HEIGHT - TOP - BOTTOM)).toFixed(1);
  const grid = levels.map(
    (y) =>
      `<path class="grid" d="M${LEFT} ${yOf(y)}H${WIDTH - RIGHT}"/>` +
      `<text x="${LEFT - 8}" y="${yOf(y)}" dy="4" text-anchor="end">${formatNumber(y)}</text>`,
  );
  const labels = ticks.map(
    ([x, label]) => `<text x="${xOf(x)}" y="${HEIGHT - 6}" text-anchor="middle">${label}</text>`,
  );
  const lines = series.map(({ name, colour, points }) => {
    const path = points.map(([x, y]) => `${xOf(x)},${yOf(y)}`).join(' ');
    const dots = points.map(
      ([x, y]) =>
        `<circle cx="${xOf(x)}" cy="${yOf(y)}" r="${points.length > 40 ? 1 : 3}"><title>${name}: ${formatNumber(y)}</title></circle>`,
    );
    return `<g style="color:var(--${colour})"><polyline points="${path}"/>${dots.join('')}</g>`;
  });
  const legend = series.map(({ name, colour }) => `<span style="color:var(--${colour})">● ${name}</span>`);
  return `<figure><figcaption><b>${title}</b>${legend.join('')}</figcaption>
<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${title}">${[...grid, ...labels, ...lines].join('')}</svg></figure>`;
}

/** Round numbers at even steps, from 0 to `most` or just beyond. */
export function roundSteps(most: number): number[] {
  if (!(most > 0)) return [0, 1];
  const unit = 10 ** Math.floor(Math.log10(most / 5));
  const step = [1, 2, 5, 10].find((factor) => factor * unit * 6 >= most)! * unit;
  return Array.from({ length: Math.ceil(most / step) + 1 }, (_, index) => index * step);
}
