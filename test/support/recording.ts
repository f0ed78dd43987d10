import { McapSeries } from '../../src/service/recording/mcap-series.js';
import { SIMULATED_RADAR_CFG } from '../../src/tools/sim/radar.js';

export const RECORDING_START = 1.7e9;
/** Its Doppler comes in steps of 1.4 m/s, so a tracker that does not know it sees the roadside move. */
export const COARSE_CFG = SIMULATED_RADAR_CFG.replace('frameCfg 0 1 255', 'frameCfg 0 1 32');

export const from = (id, emissions) => emissions.map((emission) => ({ id, ...emission }));

/** A recording without the wait. An event has an `id`, a `time` from 0, and `bytes` or a `description`. */
export function recordingOf(sensors, descriptions, events) {
  const pieces = [];
  const series = new McapSeries({ sensors }, 1e9, (bytes) => pieces.push(bytes));
  for (const [id, text] of Object.entries(descriptions))
    series.addLatched(`/sensors/${id}/description`, text, RECORDING_START);
  series.begin(RECORDING_START);
  for (const { id, time, bytes, description } of events.toSorted((a, b) => a.time - b.time)) {
    if (description) series.addLatched(`/sensors/${id}/description`, description, RECORDING_START + time);
    else series.add(`/sensors/${id}/bytes`, 'application/octet-stream', bytes, RECORDING_START + time);
  }
  series.endFile();
  return Buffer.concat(pieces);
}

/** Of a packet of a lidar at 10 Hz, which is sent as its last column ends. */
export const turnOf = ({ time }) => Math.floor(10 * time - 1e-6);

/** The lidar packets of `count` turns from `first` on arrive together, just after the turn `after`. */
export function withLateScans(emissions, first, count, after) {
  const isLate = (emission) =>
    !emission.isSide && turnOf(emission) >= first && turnOf(emission) < first + count;
  const late = emissions
    .filter(isLate)
    .map((emission, i) => ({ ...emission, time: (after + 1) / 10 + 1e-5 * (i + 1) }));
  return [...emissions.filter((emission) => !isLate(emission)), ...late].sort((a, b) => a.time - b.time);
}
