import { loadAddon } from '../../core/addon.js';
import { RADIANS_PER_DEGREE, STANDARD_GRAVITY, scale, type Vector3 } from '../../core/pose.js';
import { CRC_BYTES } from '../../sensors/ouster/crc.js';
import { OLD_IMU } from '../../sensors/ouster/imu.js';
import { parseOusterMetadata } from '../../sensors/ouster/metadata.js';
import { PACKET_TYPES } from '../../sensors/ouster/packet.js';
import { MEASUREMENT_ID_AT } from '../../sensors/ouster/profiles.js';
import type { Emission, LidarMake, Returns } from './lidar.js';

const OS1_VIEW_DEGREES: [lowest: number, highest: number] = [-22.5, 22.5];

export interface OusterMode {
  turnsPerSecond?: number;
  serialNumber?: number;
  initId?: number;
  /** What its clock shows when the drive starts. */
  startSeconds?: number;
  columnWindow?: [first: number, last: number];
  columnsPerPacket?: number;
  hasCrc?: boolean;
  hasImu?: boolean;
  viewDegrees?: [lowest: number, highest: number];
}

/** An OS-1 whose beams all start at the middle of the sensor. `metadata` is the text of its JSON file. */
export function ouster(
  rows: number,
  profileName = 'RNG19_RFL8_SIG16_NIR16',
  columns = 1024,
  {
    turnsPerSecond = 10,
    serialNumber = 1,
    initId = 0,
    startSeconds = 0,
    columnWindow = [0, columns - 1],
    columnsPerPacket = 16,
    hasCrc,
    hasImu,
    viewDegrees: [lowest, highest] = OS1_VIEW_DEGREES,
  }: OusterMode = {},
): LidarMake & { metadata: string } {
  const altitudes = Array.from(
    { length: rows },
    (_, row) => (highest + lowest) / 2 + ((highest - lowest) / 2) * (1 - (2 * row) / (rows - 1)),
  );
  const azimuths = altitudes.map((_, row) => 4.2 - 2.8 * (row % 4));
  const metadata = JSON.stringify({
    sensor_info: { prod_line: `OS-1-${rows}`, prod_sn: String(serialNumber), initialization_id: initId },
    beam_intrinsics: {
      beam_altitude_angles: altitudes,
      beam_azimuth_angles: azimuths,
      lidar_origin_to_beam_origin_mm: 0,
    },
    lidar_intrinsics: { lidar_to_sensor_transform: [-1, 0, 0, 0, 0, -1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1] },
    // The vendor's tools want these too.
    imu_intrinsics: { imu_to_sensor_transform: [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1] },
    config_params: { lidar_mode: `${columns}x${turnsPerSecond}` },
    calibration_status: {},
    lidar_data_format: {
      pixels_per_column: rows,
      columns_per_frame: columns,
      columns_per_packet: columnsPerPacket,
      column_window: columnWindow,
      udp_profile_lidar: profileName,
    },
  });
  const { layout, profile, packetBytes, columnBytes } = parseOusterMetadata(metadata);
  const stampOf = (time: number): bigint => BigInt(Math.round((startSeconds + time) * 1e9));
  const [first, last] = columnWindow;
  const isInWindow = (column: number): boolean =>
    (column - first + columns) % columns <= (last - first + columns) % columns;

  const encodePacket = ({ ranges, reflectivities }: Returns, turn: number, packet: number): Emission[] => {
    const bytes = Buffer.alloc(packetBytes);
    const timeOf = (column: number): number => (turn + column / columns) / turnsPerSecond;
    const sent = Array.from({ length: columnsPerPacket }, (_, i) => packet * columnsPerPacket + i).filter(
      isInWindow,
    );
    for (const column of sent) {
      const at = layout.headerBytes + (column % columnsPerPacket) * columnBytes;
      bytes.writeBigUInt64LE(stampOf(timeOf(column)), at);
      bytes.writeUInt16LE(column, at + MEASUREMENT_ID_AT);
      bytes.writeUIntLE(
        turn % 256 ** layout.frameIdBytes,
        layout.frameIdAt + (layout.headerBytes ? 0 : at),
        layout.frameIdBytes,
      );
      bytes.writeUInt16LE(0xffff, at + ((layout.statusAt + columnBytes) % columnBytes));
      for (let row = 0; row < rows; row++) {
        const ray = column * rows + rows - 1 - row;
        const pixel = at + layout.columnHeaderBytes + row * profile.pixelBytes;
        bytes.writeUInt32LE(Math.round((ranges[ray] * 1000) / profile.millimetresPerUnit), pixel);
        bytes[pixel + profile.reflectivityAt] = reflectivities[ray];
      }
    }
    if (layout.identity) {
      bytes[0] = PACKET_TYPES.lidar;
      bytes.writeUIntLE(initId, layout.identity.initIdAt, 3);
      bytes.writeUIntLE(serialNumber, layout.identity.serialAt, 5);
      if (hasCrc)
        bytes.writeBigUInt64LE(loadAddon().crc64(bytes.subarray(0, -CRC_BYTES)), packetBytes - CRC_BYTES);
    }
    return sent.length > 0 ? [{ time: timeOf((packet + 1) * columnsPerPacket), bytes }] : [];
  };

  const encodeImu = (time: number, rate: Vector3, force: Vector3): Emission => {
    const bytes = Buffer.alloc(OLD_IMU.bytes);
    for (let at = 0; at <= OLD_IMU.gyroTimeAt; at += 8) bytes.writeBigUInt64LE(stampOf(time), at);
    const values = [...scale(force, 1 / STANDARD_GRAVITY), ...scale(rate, 1 / RADIANS_PER_DEGREE)];
    for (const [i, value] of values.entries()) bytes.writeFloatLE(value, OLD_IMU.valuesAt + 4 * i);
    return { time, bytes, isSide: true };
  };

  const rising = (degrees: number[]): number[] =>
    degrees.map((angle) => angle * RADIANS_PER_DEGREE).reverse();
  return {
    pattern: {
      elevations: rising(altitudes),
      azimuthLeads: rising(azimuths),
      startAzimuth: Math.PI,
      columns,
      turnSeconds: 1 / turnsPerSecond,
      range: 100,
    },
    encode: (measured, turn) =>
      Array.from({ length: columns / columnsPerPacket }, (_, packet) =>
        encodePacket(measured, turn, packet),
      ).flat(),
    encodeImu: hasImu ? encodeImu : undefined,
    metadata,
  };
}
