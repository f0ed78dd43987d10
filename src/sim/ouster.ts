import { RADIANS_PER_DEGREE } from '../core/pose.js';
import { parseOusterMetadata } from '../sensors/ouster/metadata.js';
import { columnBytes, MEASUREMENT_ID_AT } from '../sensors/ouster/profiles.js';
import type { Emission, LidarMake, Returns } from './lidar.js';

const TURN_SECONDS = 0.1;
const HALF_VIEW_DEGREES = 22.5;

/** An OS-1 whose beams all start at the middle of the sensor. `metadata` is the text of its JSON file. */
export function ouster(
  rows: number,
  profileName = 'RNG19_RFL8_SIG16_NIR16',
  columns = 1024,
): LidarMake & { metadata: string } {
  const altitudes = Array.from(
    { length: rows },
    (_, row) => HALF_VIEW_DEGREES * (1 - (2 * row) / (rows - 1)),
  );
  const azimuths = altitudes.map((_, row) => 4.2 - 2.8 * (row % 4));
  const metadata = JSON.stringify({
    sensor_info: { prod_line: `OS-1-${rows}`, prod_sn: '1' },
    beam_intrinsics: {
      beam_altitude_angles: altitudes,
      beam_azimuth_angles: azimuths,
      lidar_origin_to_beam_origin_mm: 0,
    },
    lidar_intrinsics: { lidar_to_sensor_transform: [-1, 0, 0, 0, 0, -1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1] },
    lidar_data_format: {
      pixels_per_column: rows,
      columns_per_frame: columns,
      udp_profile_lidar: profileName,
    },
  });
  const { profile, packetBytes, columnsPerPacket } = parseOusterMetadata(metadata);
  const { layout } = profile;
  const size = columnBytes(profile, rows);

  const encode = ({ ranges, reflectivities }: Returns, turn: number): Emission[] =>
    Array.from({ length: columns / columnsPerPacket }, (_, packet) => {
      const bytes = Buffer.alloc(packetBytes);
      const timeOf = (column: number): number => (turn + column / columns) * TURN_SECONDS;
      if (layout.serialAt !== undefined) [bytes[0], bytes[layout.serialAt]] = [1, 1];
      for (let i = 0; i < columnsPerPacket; i++) {
        const [column, at] = [packet * columnsPerPacket + i, layout.headerBytes + i * size];
        bytes.writeBigUInt64LE(BigInt(Math.round(timeOf(column) * 1e9)), at);
        bytes.writeUInt16LE(column, at + MEASUREMENT_ID_AT);
        bytes.writeUInt16LE(turn & 0xffff, layout.frameIdAt + (layout.headerBytes ? 0 : at));
        bytes.writeUInt16LE(0xffff, at + ((layout.statusAt + size) % size));
        for (let row = 0; row < rows; row++) {
          const [ray, pixel] = [
            column * rows + rows - 1 - row,
            at + layout.columnHeaderBytes + row * profile.pixelBytes,
          ];
          bytes.writeUInt32LE(Math.round((ranges[ray] * 1000) / profile.millimetresPerUnit), pixel);
          bytes[pixel + profile.reflectivityAt] = reflectivities[ray];
        }
      }
      return { time: timeOf((packet + 1) * columnsPerPacket), bytes };
    });

  const rising = (degrees: number[]): number[] =>
    degrees.map((angle) => angle * RADIANS_PER_DEGREE).reverse();
  return {
    pattern: {
      elevations: rising(altitudes),
      azimuthLeads: rising(azimuths),
      startAzimuth: Math.PI,
      columns,
      turnSeconds: TURN_SECONDS,
      range: 100,
    },
    encode,
    metadata,
  };
}
