import type { Point } from '../run/report/history.js';
import { html } from '../run/report/markup.js';
import { planView, rangeOf } from '../run/report/plot.js';
import type { PairedPoses } from './odometry.js';

const MAX_POINTS = 3000;
const TRUTH_COLOUR = '#1b2430';
const ESTIMATE_COLOUR = '#d55e00';

/** Both trajectories as an SVG file, in the plane in which the true one spreads most. */
export function trajectoryPlot({ truth, estimate }: PairedPoses): string {
  const [truePath, estimatedPath] = [truth, estimate.filter((pose) => pose !== undefined)].map((poses) =>
    poses
      .filter((_, i) => i % Math.ceil(poses.length / MAX_POINTS) === 0 || i === poses.length - 1)
      .map(({ position }) => position),
  );
  const spanAlong = (axis: number): number => {
    const [low, high] = rangeOf(
      truePath.map((point) => point[axis]),
      1,
    );
    return high - low;
  };
  // A camera's y is down, and a lidar's z up.
  const across = spanAlong(2) > spanAlong(1) ? 2 : 1;
  const flat = (points: number[][]): Point[] => points.map((point) => [point[0], point[across]]);
  const plot = planView(flat([...truePath, ...estimatedPath]), ['x (m)', `${'xyz'[across]} (m)`]);
  const drawing = plot.draw('The true and the estimated trajectory', [
    plot.line(flat(truePath), 'truth'),
    plot.line(flat(estimatedPath), 'estimate'),
    plot.dot(flat(truePath)[0], 'start'),
  ]);
  return html`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 -20 450 446" width="675" height="669">
<style>text { font: 12px sans-serif; text-anchor: middle } .left { text-anchor: end } .grid { stroke: #e6eaef }
.frame { fill: none; stroke: #aab3bd } .line { fill: none; stroke-width: 1.4; stroke-linejoin: round }
.truth { stroke: ${TRUTH_COLOUR}; stroke-dasharray: 4 2 } .estimate { stroke: ${ESTIMATE_COLOUR} } .start { fill: white; stroke: ${TRUTH_COLOUR} }</style>
<rect y="-20" width="450" height="446" fill="white"/>
<text x="200" y="-4" fill="${TRUTH_COLOUR}">- - truth</text><text x="280" y="-4" fill="${ESTIMATE_COLOUR}">— estimate</text>
<svg width="450" height="426">${drawing}</svg></svg>
`.text;
}
