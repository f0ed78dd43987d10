import type { Point } from './history.js';
import { html, type Markup } from './markup.js';

export type Range = [low: number, high: number];

export interface Axis {
  /** The axis's label, including its unit. */
  label: string;
  range: Range;
}

/** The width is in the SVG's own units, which are about a pixel each. */
export const PLOT_WIDTH = 380;
const MARGIN = { left: 54, right: 16, top: 8, bottom: 38 };
const UNITS_PER_TICK = 62;

/** Returns a range around the finite `values`, with a small margin, and at least `minSpan` wide. */
export function rangeOf(values: number[], minSpan: number): Range {
  const finite = values.filter(Number.isFinite);
  const [low, high] = finite.length > 0 ? [Math.min(...finite), Math.max(...finite)] : [0, 0];
  const half = Math.max(1.12 * (high - low), minSpan) / 2;
  return [(low + high) / 2 - half, (low + high) / 2 + half];
}

/** Places ticks at multiples of 1, 2 or 5 times a power of ten. */
function ticksOf([low, high]: Range, length: number): number[] {
  const rough = (high - low) / Math.max(length / UNITS_PER_TICK, 4);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => 1.4 * factor * power >= rough) ?? 10);
  const first = Math.ceil(low / step);
  const count = Math.floor(high / step) - first + 1;
  return Array.from({ length: count }, (_, i) => Number(((first + i) * step).toPrecision(10)));
}

const shown = (tick: number): string => (Math.abs(tick) < 1e6 ? String(tick) : tick.toExponential(1));

/** A pair of axes, and the means to draw between them. */
export class Plot {
  constructor(
    readonly x: Axis,
    readonly y: Axis,
    readonly height: number,
  ) {}

  /** A line through `points`, broken wherever one is missing. A lone point is a dot. */
  line(points: (Point | undefined)[], className: string): Markup {
    const places = points.map((point) =>
      point?.every(Number.isFinite) ? `${this.#across(point[0])} ${this.#down(point[1])}` : undefined,
    );
    const moves = places.map((place, i) => {
      if (!place || place === places[i - 1]) return '';
      return places[i - 1] ? `L${place}` : `M${place}h0`;
    });
    return html`<path class="line ${className}" d="${moves.join('')}"/>`;
  }

  /** Shades the whole height over each of the `spans` of x, wide enough to be seen. */
  bands(spans: Range[]): Markup {
    const shapes = spans.map(
      ([from, to]) =>
        `M${this.#across(from) - 1} 0H${this.#across(to) + 1}v${this.height}H${this.#across(from) - 1}z`,
    );
    return html`<path class="band" d="${shapes.join('')}"/>`;
  }

  dot([x, y]: Point, className: string): Markup {
    return html`<circle class="${className}" cx="${this.#across(x)}" cy="${this.#down(y)}" r="4.5"/>`;
  }

  draw(description: string, content: Markup[]): Markup {
    const { x, y, height } = this;
    const { left, right, top, bottom } = MARGIN;
    const xTicks = ticksOf(x.range, PLOT_WIDTH).map((tick) => {
      const at = this.#across(tick);
      return html`<path class="grid" d="M${at} 0V${height}"/><text x="${at}" y="${height + 16}">${shown(tick)}</text>`;
    });
    const yTicks = ticksOf(y.range, height).map((tick) => {
      const at = this.#down(tick);
      return html`<path class="grid" d="M0 ${at}H${PLOT_WIDTH}"/><text class="left" x="-6" y="${at}" dy="4">${shown(tick)}</text>`;
    });
    const box = [-left, -top, left + PLOT_WIDTH + right, top + height + bottom].join(' ');
    return html`<svg viewBox="${box}" role="img" aria-label="${description}">${xTicks}${yTicks}
<rect class="frame" width="${PLOT_WIDTH}" height="${height}"/>${content}
<text x="${PLOT_WIDTH / 2}" y="${height + 33}">${x.label}</text>
<text transform="translate(${12 - left} ${height / 2}) rotate(-90)">${y.label}</text></svg>`;
  }

  #across(value: number): number {
    return placeIn(this.x.range, value, PLOT_WIDTH);
  }

  #down(value: number): number {
    return placeIn([this.y.range[1], this.y.range[0]], value, this.height);
  }
}

function placeIn([start, end]: Range, value: number, length: number): number {
  return Math.round((10 * length * (value - start)) / (end - start)) / 10;
}

/** A square plot that holds all `points`, with one scale on both axes, as a trajectory needs. */
export function planView(points: Point[], labels: [x: string, y: string]): Plot {
  const along = (axis: number): number[] => points.map((point) => point[axis]);
  const span = Math.max(...[0, 1].map((axis) => rangeOf(along(axis), 1)).map(([low, high]) => high - low));
  const [x, y] = labels.map((label, axis) => ({ label, range: rangeOf(along(axis), span) }));
  return new Plot(x, y, PLOT_WIDTH);
}
