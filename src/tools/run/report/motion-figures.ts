import { RADIANS_PER_DEGREE } from '../../../core/pose.js';
import type { DriveLog } from './drive-log.js';
import type { MotionHistory, Point } from './history.js';
import { html, type Markup } from './markup.js';
import { Plot, planView, type Range, rangeOf } from './plot.js';
import { SOURCE_COLOURS } from './style.js';

interface Source {
  name: string;
  className: string;
  history: MotionHistory;
}

/** `minSpan` keeps the noise of a steady drive from filling the plot. */
const QUANTITIES = {
  speed: { title: 'Speed', unit: 'm/s', perUnit: 1, minSpan: 1 },
  yawRate: { title: 'Yaw rate', unit: '°/s', perUnit: RADIANS_PER_DEGREE, minSpan: 4 },
};
const TIME_PLOT_HEIGHT = 146;
const LONGEST_IN_SECONDS = 600;

const key = (className: string, text: string): Markup =>
  html`<span><i class="${className}"></i>${text}</span>`;

function trajectoryFigure({ stretches }: MotionHistory): Markup {
  const path: Point[] = [[0, 0], ...stretches.map(({ position }) => position)];
  const plot = planView(path, ['x, ahead at the start (m)', 'y, left at the start (m)']);
  const predicted = stretches.flatMap(({ hasInvalid }, i) =>
    hasInvalid ? [path[i], path[i + 1], undefined] : [],
  );
  const drawing = plot.draw('The trajectory from above', [
    plot.line(path, 'vehicle'),
    plot.line(predicted, 'predicted'),
    plot.dot(path[0], 'start'),
    plot.dot(path[path.length - 1], 'end'),
  ]);
  return html`<figure><h2>Trajectory</h2>${drawing}<div class="legend">${key('start', 'start')}${key('end', 'end')}${
    predicted.length > 0 && key('predicted', 'predicted')
  }</div></figure>`;
}

function timeFigure(log: DriveLog, sources: Source[], quantity: keyof typeof QUANTITIES): Markup {
  const { title, unit, perUnit, minSpan } = QUANTITIES[quantity];
  const duration = log.end - log.start;
  const [timeUnit, seconds] = duration > LONGEST_IN_SECONDS ? ['min', 60] : ['s', 1];
  const since = (time: number): number => (time - log.start) / seconds;
  const lines = sources.map(({ history }) =>
    history.stretches.flatMap(
      (stretch) =>
        stretch[quantity]
          ?.toSorted((a, b) => a[0] - b[0])
          .map(([time, value]): Point => [since(time), value / perUnit]) ?? [undefined],
    ),
  );
  const [low, high] = rangeOf([0, ...lines.flat().map((point) => point?.[1] ?? 0)], minSpan);
  const plot = new Plot(
    { label: `time (${timeUnit})`, range: [0, duration / seconds || 1] },
    {
      label: `${title.toLowerCase()} (${unit})`,
      range: quantity === 'speed' ? [0, Math.max(high, minSpan)] : [low, high],
    },
    TIME_PLOT_HEIGHT,
  );
  const dropouts = log.vehicle.stretches.flatMap(({ hasInvalid, from, to }, i, all): Range[] =>
    hasInvalid ? [[since(all[i - 1]?.to ?? from), since(to)]] : [],
  );
  return html`<h2>${title}</h2>${plot.draw(`${title} over time`, [
    plot.bands(dropouts),
    ...lines.map((points, i) => plot.line(points, sources[i].className)),
  ])}`;
}

/**
 * Plots the yaw rate, or says that it was not measured, since a flat line would pass for a straight drive.
 */
function yawRateFigure(log: DriveLog, sources: Source[]): Markup {
  const rates = log.vehicle.stretches.flatMap(({ yawRate = [] }) => yawRate.map(([, rate]) => rate));
  const isRadarOnly = [...log.inputs.keys()].every(({ recording }) => recording.kind === 'radar');
  const hasMoved = log.vehicle.stretches.some(({ speed }) => speed?.[1][1]);
  if (!isRadarOnly || !hasMoved || rates.some((rate) => rate !== 0))
    return timeFigure(log, sources, 'yawRate');
  return html`<h2>Yaw rate</h2><p>Not measured, so the trajectory leaves out every turn. A radar needs a gyro,
or a mount that is ahead of or behind the rear axle.</p>`;
}

/** With `isFused`, each input's own estimate lies under the vehicle's. */
export function motionFigures(log: DriveLog, isFused: boolean): Markup {
  const inputs = [...log.inputs].map(([{ id }, { motion }], i) => ({
    name: id,
    className: `source s${i % SOURCE_COLOURS.length}`,
    history: motion,
  }));
  const vehicle = { name: 'vehicle, fused', className: 'vehicle', history: log.vehicle };
  const sources = isFused ? [...inputs, vehicle] : [vehicle];
  const hasDropouts = log.vehicle.stretches.some(({ hasInvalid }) => hasInvalid);
  return html`<section class="figures">${trajectoryFigure(log.vehicle)}
<figure>${timeFigure(log, sources, 'speed')}<div class="legend">${
    isFused && sources.map(({ className, name }) => key(className, name))
  }${hasDropouts && key('band', 'no valid velocity')}</div>${yawRateFigure(log, sources)}</figure></section>`;
}
