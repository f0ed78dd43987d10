import type { SensorStatus } from '../../core/sensor-status.js';
import { parseFix } from './nmea.js';

export const POSITION_PACKET_BYTES = 512;
export const PPS_AT = 202;
export const NMEA_AT = 206;
const NMEA_BYTES = 128;
const TEMPERATURES_AT = 187;
const SHUTDOWN_AT = 203;
const PPS_STATES = ['absent', 'synchronizing', 'locked', 'error'];

export interface Position {
  status: SensorStatus;
  /** True if the sensor's stamps are synchronised to UTC. */
  isOnGpsTime: boolean;
  isOverheated: boolean;
}

/** Decodes a position packet. The sensor sends these even without a GPS. */
export function readPosition(bytes: Uint8Array, model: string | undefined): Position {
  const fix = parseFix(bytes.subarray(NMEA_AT, NMEA_AT + NMEA_BYTES));
  const pps = PPS_STATES[bytes[PPS_AT]] ?? 'error';
  // Firmware from before 2018 leaves them 0.
  const temperature = Math.max(bytes[TEMPERATURES_AT], bytes[TEMPERATURES_AT + 1]);
  // Old HDL-32Es follow GPS without reporting a PPS lock.
  const hasPulse = pps === 'locked' || (pps === 'absent' && model === 'HDL-32E');
  return {
    status: { pps, ...fix, ...(temperature > 0 && { temperature }) },
    isOnGpsTime: hasPulse && fix.gps === 'valid',
    isOverheated: bytes[SHUTDOWN_AT] === 1,
  };
}
