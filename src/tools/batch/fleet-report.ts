// The overview of all recordings of a batch, as rows, a CSV and a page.
import { VERSION } from '../../core/version.js';
import { html, type Markup } from '../run/report/markup.js';
import { STYLE } from '../run/report/style.js';
import type { Entry, Outcome } from './ledger.js';

export type FleetEntry = Entry & { outcome: Outcome | undefined };

export const statusOf = ({ outcome }: FleetEntry): string =>
  !outcome ? 'waiting' : outcome.failure ? 'failed' : 'done';

function totalOf(fleet: FleetEntry[], figure: 'frames' | 'validFrames' | 'distance'): number {
  return fleet.reduce((sum, { outcome }) => sum + (outcome?.summary?.[figure] ?? 0), 0);
}

export function describeFleet(fleet: FleetEntry[]): string {
  const countOf = (status: string): number => fleet.filter((entry) => statusOf(entry) === status).length;
  const others = ['failed', 'waiting'].flatMap((status) =>
    countOf(status) > 0 ? `${countOf(status)} ${status}` : [],
  );
  return `${[`${countOf('done')} of ${fleet.length} recordings done`, ...others].join(', ')}: ${totalOf(fleet, 'frames')} frames, ${totalOf(fleet, 'validFrames')} valid, ${(totalOf(fleet, 'distance') / 1000).toFixed(2)} km.`;
}

export const FLEET_COLUMNS = ['recording', 'status', 'frames', 'valid', 'metres', 'warnings'];

export function fleetRow(entry: FleetEntry): (string | number)[] {
  const { frames = '', validFrames = '', distance, warnings } = entry.outcome?.summary ?? {};
  return [
    entry.name,
    statusOf(entry),
    frames,
    validFrames,
    distance?.toFixed(1) ?? '',
    warnings?.length ?? '',
  ];
}

/** A spreadsheet would run a cell that starts like a formula. */
function csvCell(value: string | number): string {
  const text = typeof value === 'string' && /^[=+\-@\t\r]/.test(value) ? `'${value}` : String(value);
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function fleetCsv(fleet: FleetEntry[]): string {
  const rows = fleet.map((entry) => [...fleetRow(entry), entry.input, entry.outcome?.failure ?? '']);
  return [[...FLEET_COLUMNS, 'input', 'failure'], ...rows]
    .map((row) => `${row.map(csvCell).join(',')}\n`)
    .join('');
}

function pageRow(entry: FleetEntry): Markup {
  const [name, status, ...figures] = fleetRow(entry).slice(0, -1);
  const { failure, summary } = entry.outcome ?? {};
  const title = summary ? html`<a href="./${encodeURIComponent(name)}/report.html">${name}</a>` : name;
  return html`<tr><td>${title}<br><span class="quiet">${entry.input}</span>${failure && html`<p class="failure">${failure}</p>`}</td>
<td><span class="part">${status}</span></td>${figures.map((figure) => html`<td class="number">${figure}</td>`)}
<td>${summary?.warnings.map(({ code, message }) => html`<code title="${message}">${code}</code> `)}</td></tr>`;
}

/** Those that failed come first, and then those with the smallest share of valid frames. */
export function fleetPage(fleet: FleetEntry[]): string {
  const soundness = ({ outcome }: FleetEntry): number =>
    outcome?.failure
      ? -1
      : outcome?.summary
        ? (outcome.summary.validFrames ?? outcome.summary.frames) / outcome.summary.frames
        : 2;
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Fleet · groundspeed</title><style>${STYLE}</style></head>
<body><p class="quiet">Report of groundspeed ${VERSION}</p><h1>Fleet</h1><p>${describeFleet(fleet)}</p>
<section><table><tr><th>Recording</th><th>Status</th><th class="number">Frames</th><th class="number">Valid</th><th class="number">Metres</th><th>Warnings</th></tr>
${fleet.toSorted((a, b) => soundness(a) - soundness(b)).map(pageRow)}</table></section>
</body></html>
`.text;
}
