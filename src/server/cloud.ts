import type { LiveSensor } from '../pipeline/live-sensor.js';
import type { CloudReply } from './schemas.js';
import { latestOf, stampOf } from './views.js';

/** Of the binary layout, which docs/api.md describes. */
const CLOUD_VERSION = 1;

function describe(sensor: LiveSensor) {
  const { frame, time } = latestOf(sensor);
  const floats = (['x', 'y', 'z', ...sensor.decoder.pool.fields] as const).map((name) => ({
    name,
    values: frame.column(name),
  }));
  return {
    floats,
    labels: frame.labels.subarray(0, frame.count),
    summary: { source: sensor.setup.id, ...stampOf(time), count: frame.count },
  };
}

export function cloudAsJson(sensor: LiveSensor): CloudReply {
  const { floats, labels, summary } = describe(sensor);
  const rounded = (values: Float32Array): number[] =>
    Array.from(values, (value) => Math.round(value * 1e5) / 1e5);
  const [x, y, z] = floats.slice(0, 3).map(({ values }) => rounded(values));
  const own = Object.fromEntries(floats.slice(3).map(({ name, values }) => [name, rounded(values)]));
  return { ...summary, x, y, z, label: [...labels], ...own };
}

/** A copy, since the frame goes back to its pool long before a slow client has read it. */
export function cloudAsBinary(sensor: LiveSensor, topic?: string): Buffer {
  const { floats, labels, summary } = describe(sensor);
  const fields = [...floats.map(({ name }) => ({ name, type: 'float32' })), { name: 'label', type: 'uint8' }];
  const json = JSON.stringify({ version: CLOUD_VERSION, topic, ...summary, fields });
  // Padded, so that a reader can view the floats where they lie.
  const header = Buffer.from(json.padEnd(Math.ceil(json.length / 4) * 4));
  const length = Buffer.alloc(4);
  length.writeUInt32LE(header.length);
  const columns = floats.map(
    ({ values }) => new Uint8Array(values.buffer, values.byteOffset, values.byteLength),
  );
  return Buffer.concat([length, header, ...columns, labels]);
}
