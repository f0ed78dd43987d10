import { InputError, inFile, quote } from '../../core/errors.js';
import type { SensorKind } from '../../core/frame.js';
import { binaryColumns, type ScalarType, sizeOf } from '../../core/points/binary-columns.js';
import { type Cloud, PointTable } from '../../core/points/point-table.js';
import type { MessageCursor } from './message-cursor.js';

export interface StampedCloud extends Cloud {
  /** Seconds. 0 if the sender set none. */
  stamp: number;
}

interface PointCloud2 {
  stamp: number;
  height: number;
  width: number;
  fields: { name: string; offset: number; datatype: number }[];
  is_bigendian: boolean;
  point_step: number;
  row_step: number;
  data: Uint8Array;
}

/** Scalar types by PointField's `datatype`, which counts from 1. */
const TYPES: ScalarType[] = ['i1', 'u1', 'i2', 'u2', 'i4', 'u4', 'f4', 'f8', 'i8', 'u8'];
const MAX_FIELDS = 1024;
const MAX_POINTS = 1 << 22;

function cloudOf(message: PointCloud2, kind?: SensorKind): StampedCloud {
  const { width, height, fields, data, point_step: stride } = message;
  const count = width * height;
  if (count > MAX_POINTS)
    throw new InputError(`expected a scan of at most ${MAX_POINTS} points, got ${width} x ${height}.`);
  // A driver that has nothing to send may leave out the fields as well.
  const names = count === 0 && fields.length === 0 ? ['x', 'y'] : fields.map(({ name }) => name);
  const cloud = { table: new PointTable(names, count, kind), count, stamp: message.stamp };
  if (count === 0) return { ...cloud, read: () => {} };

  for (const { name, offset, datatype } of cloud.table.usedColumns.map((column) => fields[column])) {
    if (TYPES[datatype - 1] && offset + sizeOf(TYPES[datatype - 1]) <= stride) continue;
    throw new InputError(
      `expected ${quote(name)} to be a number within a point's ${stride} bytes, got datatype ${datatype} at offset ${offset}.`,
    );
  }
  if (data.length < count * stride)
    throw new InputError(`expected ${count} points of ${stride} bytes, got ${data.length} bytes.`);
  // Some drivers leave row_step at 0, or at the size of the whole cloud.
  const isPadded =
    message.row_step > width * stride && (height - 1) * message.row_step + width * stride <= data.length;
  const read = binaryColumns(data, (column) => ({
    type: TYPES[fields[column].datatype - 1],
    isLittle: !message.is_bigendian,
    offset: fields[column].offset,
    stride,
    rows: isPadded ? { width, stride: message.row_step } : undefined,
  }));
  return { ...cloud, read };
}

/** The type has never changed, so a file's own definition, which older bags lack, is not needed. */
function deserialise(cursor: MessageCursor): PointCloud2 {
  const { stamp } = cursor.header();
  const [height, width] = [cursor.uint32(), cursor.uint32()];
  const fields = cursor.list(() => {
    const field = { name: cursor.string(), offset: cursor.uint32(), datatype: cursor.bytes(1)[0] };
    cursor.uint32();
    return field;
  });
  if (fields.length > MAX_FIELDS)
    throw new InputError(`expected at most ${MAX_FIELDS} fields, got ${fields.length}.`);
  const [is_bigendian, point_step, row_step] = [cursor.bytes(1)[0] !== 0, cursor.uint32(), cursor.uint32()];
  return {
    stamp,
    height,
    width,
    fields,
    is_bigendian,
    point_step,
    row_step,
    data: cursor.bytes(cursor.uint32()),
  };
}

export function readPointCloud2(cursor: MessageCursor, kind?: SensorKind): StampedCloud {
  return cloudOf(
    inFile('expected a PointCloud2, got other bytes', () => deserialise(cursor)),
    kind,
  );
}
