import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import uPlot from 'uplot';
import { HISTORY, type Sample } from '../protocol.js';
import { megabytes, number, short, time } from './format.js';

interface Measure {
  title: string;
  key: keyof Sample;
  format: (value: number) => string;
  unit?: string;
  /** The scale never shrinks below this, so that noise does not look like trouble. */
  least: number;
  /** Reads on a light and on a dark card, since a canvas cannot follow the style sheet. */
  colour: string;
  note?: (sample: Sample) => string;
}

const MEASURES: Measure[] = [
  { title: 'Processes', key: 'processes', format: number, least: 10, colour: '#2f9e77' },
  { title: 'Message rate', key: 'messages', format: short, unit: '/s', least: 10, colour: '#3d8fdc' },
  { title: 'Run queue', key: 'runQueue', format: number, least: 5, colour: '#9277e0' },
  {
    title: 'Loop delay',
    key: 'loopDelay',
    format: (ms) => ms.toFixed(ms < 100 ? 1 : 0),
    unit: 'ms',
    least: 20,
    colour: '#d18a24',
  },
  {
    title: 'Memory',
    key: 'heap',
    format: megabytes,
    unit: 'MB heap',
    least: 1e7,
    colour: '#2aa3b3',
    note: ({ rss }) => `${megabytes(rss)} MB resident`,
  },
];
const HEIGHT = 52;

export function Charts({ samples }: { samples: Sample[] }): JSX.Element {
  return (
    <section class="charts" aria-label="Charts">
      {MEASURES.map((measure) => (
        <Chart measure={measure} samples={samples} />
      ))}
    </section>
  );
}

function Chart({ measure, samples }: { measure: Measure; samples: Sample[] }): JSX.Element {
  const { title, key, format, unit, note } = measure;
  const box = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot>(null);
  const [pointed, setPointed] = useState<number>();

  useLayoutEffect(() => {
    const chart = (plot.current = new uPlot(optionsFor(measure, setPointed), [[], []], box.current!));
    const observer = new ResizeObserver(() => chart.setSize({ width: box.current!.clientWidth, height: HEIGHT }));
    observer.observe(box.current!);
    return () => {
      observer.disconnect();
      chart.destroy();
    };
  }, []);
  useLayoutEffect(
    () => plot.current!.setData([samples.map(({ at }) => at), samples.map((each) => each[key])]),
    [samples],
  );

  const sample = samples.at(pointed ?? -1);
  const peak = `peak ${format(Math.max(...samples.map((each) => each[key])))}`;
  return (
    <figure class="card">
      <figcaption>
        <h2>{title}</h2>
        <small>{sample && (pointed === undefined ? (note?.(sample) ?? peak) : time(sample.at))}</small>
        <p>
          {sample ? format(sample[key]) : '–'} <small>{unit}</small>
        </p>
      </figcaption>
      <div class="plot" ref={box} aria-hidden="true" />
    </figure>
  );
}

function optionsFor({ colour, least }: Measure, onPoint: (index: number | undefined) => void): uPlot.Options {
  return {
    width: 100,
    height: HEIGHT,
    padding: [2, 0, 1, 0],
    legend: { show: false },
    axes: [{ show: false }, { show: false }],
    cursor: { y: false, drag: { x: false, y: false }, sync: { key: 'observer' } },
    scales: {
      x: {
        time: false,
        range: (_, first, last) => [last - Math.min(Math.max(last - first, 10_000), HISTORY.samples * 1000), last],
      },
      y: { range: (_, __, most) => [0, Math.max(least, most * 1.15)] },
    },
    series: [{}, { stroke: colour, fill: `${colour}24`, width: 1.5, points: { show: false } }],
    hooks: { setCursor: [({ cursor }) => onPoint(cursor.idx ?? undefined)] },
  };
}
