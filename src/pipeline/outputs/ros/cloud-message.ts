import type { Frame, OptionalField, SensorKind } from '../../../core/frame.js';
import { markPoints } from '../../engine/tables.js';
import type { TrackTable } from '../../engine/types.js';
import type { Header } from './header.js';

/** `datatype` is PointField's code. */
const FLOAT32 = { datatype: 7, Array: Float32Array };
const UINT16 = { datatype: 4, Array: Uint16Array };
const UINT8 = { datatype: 2, Array: Uint8Array };

interface Column {
  name: string;
  type: typeof FLOAT32 | typeof UINT16 | typeof UINT8;
  values: Float32Array | Uint16Array | Uint8Array;
}

const ROS_NAMES: Partial<Record<string, string>> = {
  timeOffset: 'time',
  powerDb: 'power_db',
} satisfies Partial<Record<OptionalField, string>>;

/** The wider types come first, so that each lies at a multiple of its size. */
function columnsOf(frame: Frame, kind: SensorKind, tracks: TrackTable | undefined): Column[] {
  const columns: Column[] = (['x', 'y', 'z', ...frame.fields] as const).map((field) => ({
    name: ROS_NAMES[field] ?? field,
    // As the lidars' own drivers have it.
    type: field === 'ring' ? UINT16 : FLOAT32,
    values: frame.array(field),
  }));
  columns.push({ name: 'label', type: UINT8, values: frame.labels });
  if (kind === 'lidar') {
    const { trackIds, moving } = markPoints(frame, tracks);
    columns.push({ name: 'track_id', type: UINT16, values: trackIds });
    columns.push({ name: 'moving', type: UINT8, values: moving });
  }
  return columns.sort((a, b) => b.type.Array.BYTES_PER_ELEMENT - a.type.Array.BYTES_PER_ELEMENT);
}

function scatter(from: Column['values'], to: Column['values'], count: number, step: number): void {
  for (let point = 0, at = 0; point < count; point++, at += step) to[at] = from[point];
}

/** sensor_msgs/PointCloud2, with every point of the frame, in its order. */
export function cloudMessage(header: Header, frame: Frame, kind: SensorKind, tracks?: TrackTable): object {
  const { count } = frame;
  const columns = columnsOf(frame, kind, tracks);
  const usedBytes = columns.reduce((sum, { type }) => sum + type.Array.BYTES_PER_ELEMENT, 0);
  const pointBytes = 4 * Math.ceil(usedBytes / 4);
  const data = new Uint8Array(count * pointBytes);
  const fields: object[] = [];
  let offset = 0;
  for (const { name, type, values } of columns) {
    const size = type.Array.BYTES_PER_ELEMENT;
    if (count > 0) scatter(values, new type.Array(data.buffer, offset), count, pointBytes / size);
    fields.push({ name, offset, datatype: type.datatype, count: 1 });
    offset += size;
  }
  return {
    header,
    height: 1,
    width: count,
    fields,
    is_bigendian: false,
    point_step: pointBytes,
    row_step: data.length,
    data,
    // Files may hold points that are not finite.
    is_dense: false,
  };
}
