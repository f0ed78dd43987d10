// 500 m of two lanes into a bend, at 25 m/s, among three cars and seen by six radars.
import { between, type Mount, RADIANS_PER_DEGREE, type Vector3 } from '../../core/pose.js';
import { Drive, type Mover } from './drive.js';
import { type RadarMake, SIMULATED_RADAR_CFG } from './radar.js';
import type { TrialSensor } from './trial.js';

export const HIGHWAY_SECONDS = 20;

const START = 250;
export const HIGHWAY_CARS: Record<string, Mover> = {
  ahead: { start: START + 45, left: 0, speed: 25 },
  behind: { start: START - 30, left: 0, speed: 25 },
  passing: { start: START - 70, left: 3.6, speed: 35 },
};

/** With one transmitter, its Doppler reaches 45 m/s. */
const FAST_CFG = SIMULATED_RADAR_CFG.replace('frameCfg 0 1', 'frameCfg 0 0');
const LONG_RANGE: RadarMake = {
  range: 174,
  viewDegrees: 20,
  raysPerDegree: 4,
  meanPoints: 50,
  falseAlarms: 3,
};
const SHORT_RANGE: RadarMake = {
  range: 30,
  viewDegrees: 90,
  raysPerDegree: 0.7,
  meanPoints: 30,
  falseAlarms: 3,
};

function radar(id: string, x: number, y: number, yawDegrees: number, make: RadarMake): TrialSensor {
  const mount: Mount = [x, y, 0.55, 0, 0, yawDegrees * RADIANS_PER_DEGREE];
  return { id, mount, radar: make, radarCfg: FAST_CFG };
}

export const HIGHWAY_RADARS = [
  radar('front', 3.7, 0, 0, LONG_RANGE),
  radar('rear', -1, 0, 180, LONG_RANGE),
  radar('front-left', 2.8, 0.9, 60, SHORT_RANGE),
  radar('front-right', 2.8, -0.9, -60, SHORT_RANGE),
  radar('rear-left', 0, 0.9, 120, SHORT_RANGE),
  radar('rear-right', 0, -0.9, -120, SHORT_RANGE),
];

export function highwayDrive(seed = 1): Drive {
  return new Drive({
    seed,
    scenery: 'highway',
    roadLength: 8400,
    builtLength: 1100,
    bendLength: 1800,
    hillHeight: 0,
    start: START,
    speed: 25,
    speedSwing: 0,
    carsPerKilometre: 0,
    movers: Object.values(HIGHWAY_CARS),
  });
}

/** Where the middle of another car's footprint truly is, in our car's frame. */
export function placeOf(drive: Drive, car: Mover, time: number): Vector3 {
  return between(drive.poseAt(time), drive.poseOf(car, time)).position;
}
