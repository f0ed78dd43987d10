import type { OptionalField, SensorKind } from '../frame.js';

/** The names that files give each field, in lower case, best first. */
export const FIELD_NAMES: Record<OptionalField, string[]> = {
  intensity: ['intensity', 'reflectivity', 'reflectance', 'remission', 'i'],
  ring: ['ring', 'channel', 'laser_id', 'laser_number'],
  timeOffset: ['time', 'timestamp', 't', 'time_stamp', 'timestamps', 'offset_time', 'time_offset_ns'],
  doppler: [
    'doppler',
    'doppler_velocity',
    'v_doppler_mps',
    'radial_velocity',
    'radial_speed',
    'range_rate',
    'v_r',
    'vr',
    'velocity',
    'doppler_mps',
    'radial_vel',
    'vel',
    'v',
  ],
  powerDb: ['snr_db', 'rcs', 'power_db', 'power'],
};

export const FIELDS_OF: Record<SensorKind, OptionalField[]> = {
  lidar: ['intensity', 'ring', 'timeOffset'],
  radar: ['doppler', 'powerDb'],
};

/** An FMCW lidar measures velocity too. These fields, or more points than any radar has, tell it apart. */
const LIDAR_ONLY = ['ring', 'laser_id', 'line', 'line_index', 'reflectivity', 'ambient', 'time_offset_ns'];
const MAX_RADAR_POINTS = 20_000;

/** nuScenes' radars give the velocity along the ray as its x and y. */
export function hasVelocityVector(names: string[]): boolean {
  return (
    ['vx', 'vy', 'rcs'].every((name) => names.includes(name)) &&
    !FIELD_NAMES.doppler.some((name) => names.includes(name))
  );
}

/** `count` is the number of points in a scan, where that is known. */
export function sensorKindOf(names: string[], count: number): SensorKind {
  const hasAny = (some: string[]): boolean => some.some((name) => names.includes(name));
  if (names.includes('doppler') || hasVelocityVector(names)) return 'radar';
  // u and v are a pixel or a texture's coordinates.
  if (hasAny(['u']) && !hasAny(FIELD_NAMES.doppler.filter((name) => name !== 'v'))) return 'lidar';
  return hasAny(FIELD_NAMES.doppler) && !hasAny(LIDAR_ONLY) && count <= MAX_RADAR_POINTS ? 'radar' : 'lidar';
}
