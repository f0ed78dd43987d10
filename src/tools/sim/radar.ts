import { add, dot, invert, type Mount, RADIANS_PER_DEGREE, rotate, type Vector3 } from '../../core/pose.js';
import { Random } from '../../core/random.js';
import { parseRadarCfg } from '../../sensors/mmwave/cfg.js';
import type { Drive } from './drive.js';
import type { Emission } from './lidar.js';
import { RayCaster } from './ray-caster.js';
import { type Detection, encodeTiFrame } from './ti-frame.js';

/** Only the lines that set the simulated radar's limits: 20 Hz, up to 22 m/s in steps of 0.17 m/s. */
export const SIMULATED_RADAR_CFG = `sensorStop
flushCfg
profileCfg 0 77 5 3 17 0 0 20 1 128 10000 0 0 30
frameCfg 0 1 255 0 50 1 0
sensorStart
`;

/** SIMULATED_RADAR_CFG, with chirps that reach `range` and whose Doppler aliases at about `maxDoppler`. */
export function radarCfgFor(range: number, maxDoppler: number): string {
  const rampUs = 17;
  const slopeTimesRange = 1200;
  const withLoop = (loopUs: number): string =>
    SIMULATED_RADAR_CFG.replace('frameCfg 0 1', 'frameCfg 0 0').replace(
      `77 5 3 ${rampUs} 0 0 20`,
      `77 ${(loopUs - rampUs).toFixed(2)} 3 ${rampUs} 0 0 ${(slopeTimesRange / range).toFixed(3)}`,
    );
  const trialUs = 50;
  return withLoop((trialUs * (parseRadarCfg(withLoop(trialUs)).maxDoppler ?? Number.NaN)) / maxDoppler);
}

/** Standard deviations, in metres, degrees and m/s. */
export interface RadarNoise {
  range: number;
  angleDegrees: number;
  doppler: number;
}

export const RADAR_NOISE: RadarNoise = { range: 0.1, angleDegrees: 1, doppler: 0.05 };

export interface RadarMake {
  range: number;
  /** At most 180. */
  viewDegrees: number;
  raysPerDegree: number;
  /** The mean number of detections per frame from real surfaces. */
  meanPoints: number;
  /** The number of clutter detections per frame. */
  falseAlarms: number;
  noise?: RadarNoise;
}

export const WIDE_RADAR: RadarMake = {
  range: 60,
  viewDegrees: 120,
  raysPerDegree: 2 / 3,
  meanPoints: 30,
  falseAlarms: 0,
};

const GHOSTS = 0.05;
const ELEVATIONS = [-2, 0, 2, 4].map((degrees) => degrees * RADIANS_PER_DEGREE);
/** A return from the vehicle's own bumper, with zero Doppler in every frame. */
const SELF_RETURN: Detection = { position: [0.6, 0.3, 0], doppler: 0, snrDb: 30 };

/** A TI board with no elevation antenna: sparse, coarse, with ghosts, and its Doppler wraps. */
export class SimulatedRadar {
  readonly period: number;
  readonly #drive: Drive;
  readonly #mount: Mount;
  readonly #make: RadarMake;
  readonly #step: number;
  readonly #limit: number;
  readonly #caster: RayCaster;

  constructor(drive: Drive, mount: Mount, make = WIDE_RADAR, cfg = SIMULATED_RADAR_CFG) {
    const { frameSeconds, dopplerStep, maxDoppler } = parseRadarCfg(cfg);
    if (!frameSeconds || !dopplerStep || !maxDoppler)
      throw new Error('expected a .cfg with profileCfg and frameCfg');
    this.period = frameSeconds;
    this.#step = dopplerStep;
    this.#limit = maxDoppler;
    this.#drive = drive;
    this.#mount = mount;
    this.#make = make;
    this.#caster = new RayCaster({
      elevations: ELEVATIONS,
      azimuthLeads: [0, 0.005, 0.01, 0.015],
      startAzimuth: 0,
      columns: Math.round(360 * make.raysPerDegree),
      turnSeconds: 0,
      range: make.range,
    });
  }

  /** The frame taken at `index` times the period. */
  emit(index: number): Emission[] {
    const time = index * this.period;
    return [{ time, bytes: encodeTiFrame(this.detect(index), index + 1, time) }];
  }

  /** The points of that frame, which is taken at `time`. */
  detect(index: number, time = index * this.period): Detection[] {
    const pose = this.#drive.poseAt(time, this.#mount);
    const { ranges, materials, beams } = this.#caster;
    const { noise = RADAR_NOISE } = this.#make;
    const forward = rotate(pose.orientation, [1, 0, 0]);
    const ownDepth = dot(pose.position, forward);
    const ahead = this.#drive
      .surfacesAt(time, this.#make.range)
      .filter(({ corners }) => corners.some((corner) => dot(corner, forward) > ownDepth));
    this.#caster.cast(ahead, () => pose);
    const halfView = (this.#make.viewDegrees / 2) * RADIANS_PER_DEGREE;
    const hits = [...materials.keys()].filter(
      (ray) => materials[ray]?.isGround === false && beams[3 * ray] > Math.cos(halfView),
    );

    const random = new Random(
      this.#drive.seed * 100_003 +
        index +
        Math.round(1e6 * this.#mount.reduce((sum, value) => 3 * sum + value)),
    );
    const own = this.#drive.velocityAt(time, this.#mount).linear;
    const sensorFromWorld = invert(pose).orientation;
    const detections = hits
      .filter(() => random.chance(this.#make.meanPoints / hits.length))
      .map((ray): Detection => {
        const direction: Vector3 = [beams[3 * ray], beams[3 * ray + 1], beams[3 * ray + 2]];
        const relative = add(rotate(sensorFromWorld, materials[ray]?.velocity ?? [0, 0, 0]), own, -1);
        const doppler = random.chance(GHOSTS)
          ? random.between(-this.#limit, this.#limit)
          : dot(direction, relative) + random.normal(noise.doppler);
        const azimuth =
          Math.atan2(direction[1], direction[0]) + random.normal(noise.angleDegrees * RADIANS_PER_DEGREE);
        const range = ranges[ray] + random.normal(noise.range);
        return {
          position: [range * Math.cos(azimuth), range * Math.sin(azimuth), 0],
          doppler: this.#asReported(doppler),
          snrDb: random.between(10, 30),
        };
      });
    const falseAlarms = Array.from({ length: this.#make.falseAlarms }, (): Detection => {
      const range = random.between(1, this.#make.range);
      const azimuth = random.between(-halfView, halfView);
      return {
        position: [range * Math.cos(azimuth), range * Math.sin(azimuth), 0],
        doppler: this.#asReported(random.between(-this.#limit, this.#limit)),
        snrDb: random.between(10, 20),
      };
    });
    return [SELF_RETURN, ...detections, ...falseAlarms];
  }

  #asReported(doppler: number): number {
    const stepped = this.#step * Math.round(doppler / this.#step);
    return stepped - 2 * this.#limit * Math.floor(stepped / (2 * this.#limit) + 0.5);
  }
}
