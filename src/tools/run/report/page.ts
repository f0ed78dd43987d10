import { VERSION } from '../../../core/version.js';
import type { Warning } from '../../../core/warnings.js';
import type { DriveInput } from '../../../pipeline/input-order.js';
import type { Summary } from '../summary.js';
import type { DriveLog } from './drive-log.js';
import { html, type Markup } from './markup.js';
import { motionFigures } from './motion-figures.js';
import { STYLE } from './style.js';

export interface Report {
  summary: Summary;
  log: DriveLog;
  isFused: boolean;
  /** Why the run ended early, if it did. */
  failure?: string;
}

const figure = (value: number, decimals = 0): string =>
  value.toLocaleString('en', { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
const milliseconds = (value: number): string => figure(value, value < 0.1 ? 3 : 2);
const pathOf = ({ recording }: DriveInput): string => recording.folders?.[0] ?? recording.paths[0];

function headline({ summary: { frames, validFrames, distance, warnings }, log }: Report): Markup {
  const seconds = log.end - log.start;
  const speeds = log.vehicle.stretches.flatMap(({ speed }) => speed?.[1][1] ?? []);
  const tiles = {
    Frames: figure(frames),
    'With a valid velocity': validFrames !== undefined && figure(validFrames),
    Duration: seconds < 600 ? `${figure(seconds, 1)} s` : `${figure(seconds / 60, 1)} min`,
    Distance:
      distance !== undefined &&
      (distance < 1e4 ? `${figure(distance, 1)} m` : `${figure(distance / 1e3, 2)} km`),
    'Top speed': speeds.length > 0 && `${figure(Math.max(...speeds), 1)} m/s`,
    Warnings: figure(warnings.length),
  };
  return html`<dl>${Object.entries(tiles).map(
    ([name, value]) => value && html`<div><dt>${name}</dt><dd>${value}</dd></div>`,
  )}</dl>`;
}

function motionSection({ summary, log, isFused }: Report): Markup {
  if (summary.distance !== undefined && summary.frames > 1) return motionFigures(log, isFused);
  const reason = summary.distance === undefined ? 'Odometry did not run' : 'There was only one frame';
  return html`<section><h2>Trajectory and speed</h2><p>${reason}, so there is no trajectory to show.</p></section>`;
}

function warningsSection(warnings: Warning[]): Markup {
  const items = warnings.map(
    ({ code, message, count }) =>
      html`<li><code>${code}</code>${
        count > 1 && html`<span class="quiet">, ${figure(count)} times. The last:</span>`
      }<br>${message}</li>`,
  );
  return html`<section><h2>Warnings</h2>${items.length > 0 ? html`<ul>${items}</ul>` : html`<p>None.</p>`}</section>`;
}

function stagesSection({ summary: { stages }, log }: Report): Markup {
  const longest = Math.max(...Object.values(stages).map(({ p99Ms }) => p99Ms));
  const bar = (className: string, value: number): Markup =>
    html`<div class="${className}" style="width: ${((100 * value) / longest || 0).toFixed(1)}%"></div>`;
  // Each input's stages stay together, before those of the vehicle.
  const placeOf = (stage: string): number =>
    [...log.inputs.keys(), undefined].findIndex((input) => !input || stage.startsWith(`${input.id}/`));
  const rows = Object.entries(stages)
    .sort(([a], [b]) => placeOf(a) - placeOf(b))
    .map(
      ([stage, { medianMs, p99Ms }]) =>
        html`<tr><td>${stage}</td><td class="number">${milliseconds(medianMs)}</td><td class="number">${milliseconds(p99Ms)}</td>
<td class="bars">${bar('p99', p99Ms)}${bar('median', medianMs)}</td></tr>`,
    );
  return html`<section><h2>Time per frame</h2><table>
<tr><th>Stage</th><th class="number">Median (ms)</th><th class="number">p99 (ms)</th>
<th><span><i class="median"></i>median</span><span><i class="p99"></i>99th percentile</span></th></tr>
${rows}</table><p class="quiet">Reading and writing files is not counted.</p></section>`;
}

function mountCell({ own: { mount } }: DriveInput): Markup {
  if (!mount) return html`none`;
  const values = mount.map((value) => Number(value.toFixed(3)));
  return html`<span class="part">${values.slice(0, 3).join(', ')} m</span><br><span class="part">${values.slice(3).join(', ')} rad</span>`;
}

function inputsSection({ inputs }: DriveLog): Markup {
  const rows = [...inputs].map(([input, { frames, points, groundPoints }]) => {
    const ground =
      groundPoints !== undefined && points > 0 ? `${figure((100 * groundPoints) / points)}%` : '–';
    return html`<tr><td>${input.id}: ${input.recording.description}<br><span class="quiet">${pathOf(input)}</span></td>
<td>${mountCell(input)}</td><td class="number">${figure(frames)}</td>
<td class="number">${figure(points / frames || 0)}</td><td class="number">${ground}</td></tr>`;
  });
  return html`<section><h2>Inputs</h2><table>
<tr><th>Input</th><th>Mount</th><th class="number">Frames</th><th class="number">Points per frame</th><th class="number">Ground</th></tr>
${rows}</table></section>`;
}

/** One page that needs no script and no other file. */
export function reportPage(report: Report): string {
  const { summary, log, failure } = report;
  const title = [...log.inputs.keys()].map(({ id }) => id).join(' + ');
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title} · groundspeed</title><style>${STYLE}</style></head>
<body><p class="quiet">Report of groundspeed ${VERSION}</p><h1>${title}</h1>
${failure !== undefined && html`<p class="failure"><b>The run ended early:</b> ${failure}</p>`}
${headline(report)}
${motionSection(report)}
${warningsSection(summary.warnings)}
${stagesSection(report)}
${inputsSection(log)}
</body></html>
`.text;
}
