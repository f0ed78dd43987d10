import { InputError } from '../../core/errors.js';
import { binaryColumns } from '../../core/points/binary-columns.js';
import { type Cloud, PointTable } from '../../core/points/point-table.js';
import { formatLayout, pointBytesOf, type RawLayout } from './raw-layout.js';

/** Little-endian numbers, point after point, with no header. */
export function parseRaw(bytes: Uint8Array, layout: RawLayout): Cloud {
  const stride = pointBytesOf(layout);
  if (bytes.length % stride !== 0) {
    throw new InputError(
      `expected ${stride} bytes a point, as ${formatLayout(layout)}, got ${bytes.length} bytes. The file is cut, or needs another --layout.`,
    );
  }
  const size = stride / layout.columns.length;
  const count = bytes.length / stride;
  const read = binaryColumns(bytes, (column) => ({
    type: size === 4 ? 'f4' : 'f8',
    isLittle: true,
    offset: column * size,
    stride,
  }));
  return { table: new PointTable(layout.columns, count), count, read };
}
