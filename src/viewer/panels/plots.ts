import UPlot from 'uplot';
import { byId, key, show } from '../dom.js';
import { type Model, TRUTH, VEHICLE } from '../model.js';
import { COLOURS, css, distinct } from '../palette.js';

/** The time axis grows with the data, from MIN_SECONDS to MAX_SECONDS. */
const MIN_SECONDS = 2;
const MAX_SECONDS = 20;
/** Each plot has a minimum span of its axis, so that a steady value's noise is not magnified. */
const PLOTS = [
  { id: 'speed-plot', field: 'speed', span: 2 },
  { id: 'yaw-plot', field: 'yawRateDeg', span: 6 },
] as const;

function colourOf(source: string, index: number): string {
  return css(source === VEHICLE ? COLOURS.vehicle : source === TRUTH ? COLOURS.truth : distinct(index));
}

function makePlot(parent: HTMLElement, sources: string[], span: number): UPlot {
  const axis = {
    stroke: css(COLOURS.faint),
    font: '10px system-ui, sans-serif',
    grid: { stroke: css(COLOURS.rule), width: 1 },
    ticks: { show: false },
    gap: 3,
  };
  const range = (_: UPlot, least: number, most: number): [number, number] => {
    const middle = (least + most) / 2;
    const half = 0.55 * Math.max(most - least, span);
    return [middle - half, middle + half];
  };
  const series = sources.map((source, index) => ({
    stroke: colourOf(source, index),
    width: source === VEHICLE ? 2 : 1,
    dash: source === TRUTH ? [3, 3] : undefined,
    points: { show: false },
  }));
  const options: UPlot.Options = {
    width: parent.clientWidth,
    height: parent.clientHeight,
    padding: [6, 12, 0, 0],
    legend: { show: false },
    cursor: { show: false },
    scales: { x: { time: false, range: (_, oldest) => [Math.min(oldest, -MIN_SECONDS), 0] }, y: { range } },
    axes: [
      { ...axis, size: 18, values: (_, ticks) => ticks.map((tick) => (tick === 0 ? 'now' : `${tick} s`)) },
      { ...axis, size: 32, space: 20 },
    ],
    series: [{}, ...series],
  };
  return new UPlot(options, undefined, parent);
}

/** Speed and yaw rate, a line for each source. */
export class Plots {
  #plots: UPlot[] = [];
  #layout = '';

  update({ motions, sensors }: Model): void {
    const sources = [...sensors.map(({ id }) => id), VEHICLE, ...(motions.has(TRUTH) ? [TRUTH] : [])];
    const layout = [...sources, byId(PLOTS[0].id).clientWidth].join();
    if (layout !== this.#layout) {
      for (const plot of this.#plots) plot.destroy();
      this.#plots = PLOTS.map(({ id, span }) => makePlot(byId(id), sources, span));
      this.#layout = layout;
      show(
        byId('plot-key'),
        ...sources.map((source, i) => key(colourOf(source, i), source === TRUTH ? 'truth' : source, 'line')),
      );
    }
    const now = motions.get(VEHICLE)?.values.at(-1)?.time ?? 0;
    const recent = sources.map(
      (source) =>
        motions.get(source)?.values.filter(({ time }) => time > now - MAX_SECONDS && time <= now) ?? [],
    );
    for (const [i, { field }] of PLOTS.entries()) {
      const tables = recent.map(
        (samples): UPlot.AlignedData => [
          samples.map(({ time }) => time - now),
          samples.map((sample) => sample[field]),
        ],
      );
      this.#plots[i].setData(UPlot.join(tables));
    }
  }
}
