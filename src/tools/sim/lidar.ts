import {
  add,
  between,
  invert,
  type Mount,
  rotate,
  rotationVector,
  STANDARD_GRAVITY,
  scale,
  type Vector3,
} from '../../core/pose.js';
import { Random } from '../../core/random.js';
import { type BeamPattern, RayCaster } from './ray-caster.js';
import type { World } from './world.js';

/** Bytes as a sensor sends them, and when. */
export interface Emission {
  time: number;
  bytes: Buffer;
  /** True for a packet to the position or IMU port. */
  isSide?: boolean;
}

/** One turn's returns, by column and then by rising row. A range of 0 is no return. */
export interface Returns {
  ranges: Float64Array;
  reflectivities: Uint8Array;
}

/** A make of lidar: where its beams point, and how it packs them. */
export interface LidarMake {
  pattern: BeamPattern;
  /** An Ouster's JSON file. */
  metadata?: string;
  /** One standard deviation of a range, in metres. */
  noise?: number;
  encode(returns: Returns, turn: number): Emission[];
  /** Present if the lidar has an IMU. `rate` is in rad/s and `force` in m/s², in the sensor's frame. */
  encodeImu?(time: number, rate: Vector3, force: Vector3): Emission;
}

export const RANGE_NOISE = 0.02;
/** Each laser's fixed range bias, as a fraction of the noise. No averaging removes it. */
const LASER_BIAS = 0.5;
const LOST_RETURNS = 0.01;
/** Gyro bias and noise in rad/s, about as Ousters show them at rest. */
const GYRO = { bias: [0.02, -0.012, 0.009] as Vector3, noise: 0.003, period: 0.01 };
/** Likewise in m/s². The span is long enough to smooth the corners of the road's samples. */
const ACCELEROMETER = { bias: [0.1, -0.15, 0.08] as Vector3, noise: 0.1, span: 0.05 };

export class SimulatedLidar {
  readonly period: number;
  readonly #world: World;
  readonly #make: LidarMake;
  readonly #mount: Mount;
  readonly #caster: RayCaster;
  readonly #noise: number;
  readonly #laserBiases: number[];

  constructor(world: World, make: LidarMake, mount: Mount) {
    this.period = make.pattern.turnSeconds;
    this.#world = world;
    this.#make = make;
    this.#mount = mount;
    this.#caster = new RayCaster(make.pattern);
    this.#noise = make.noise ?? RANGE_NOISE;
    const random = new Random(world.seed);
    this.#laserBiases = make.pattern.elevations.map(() => random.normal(LASER_BIAS * this.#noise));
  }

  /** The packets of one turn, which starts at `turn` times the period. */
  emit(turn: number): Emission[] {
    const middle = (turn + 0.5) * this.period;
    const { ranges, materials } = this.#caster;
    const surfaces = this.#world.surfacesAt(middle, this.#make.pattern.range);
    this.#caster.cast(surfaces, (seconds) => this.#world.poseAt(middle + seconds, this.#mount));

    const random = new Random(this.#world.seed * 100_003 + turn);
    const reflectivities = new Uint8Array(ranges.length);
    for (let ray = 0; ray < ranges.length; ray++) {
      const material = random.chance(LOST_RETURNS) ? undefined : materials[ray];
      materials[ray] = material;
      const error =
        this.#laserBiases[ray % this.#laserBiases.length] +
        random.normal(this.#noise + (material?.roughness ?? 0));
      if (material?.mirroredDepth)
        ranges[ray] *= 1 + (random.between(0.3, 1) * material.mirroredDepth) / this.#mount[2];
      ranges[ray] =
        material && ranges[ray] < this.#make.pattern.range ? Math.max(ranges[ray] + error, 0.1) : 0;
      reflectivities[ray] = material?.reflectivity ?? 0;
    }
    const packets = this.#make.encode({ ranges, reflectivities }, turn);
    if (!this.#make.encodeImu) return packets;
    const shaking = new Random(this.#world.seed * 100_019 + turn);
    for (
      let time = turn * this.period + GYRO.period / 2;
      time < (turn + 1) * this.period;
      time += GYRO.period
    )
      packets.push(this.#make.encodeImu(time, this.#gyroAt(time, random), this.#forceAt(time, shaking)));
    return packets.sort((a, b) => a.time - b.time);
  }

  #gyroAt(time: number, random: Random): Vector3 {
    const [before, after] = [-0.5, 0.5].map((side) =>
      this.#world.poseAt(time + side * GYRO.period, this.#mount),
    );
    const rate = scale(rotationVector(between(before, after).orientation), 1 / GYRO.period);
    return add(rate, GYRO.bias.map((bias) => bias + random.normal(GYRO.noise)) as Vector3);
  }

  #forceAt(time: number, random: Random): Vector3 {
    const { bias, noise, span } = ACCELEROMETER;
    const [before, now, after] = [-span, 0, span].map((offset) =>
      this.#world.poseAt(time + offset, this.#mount),
    );
    const bend = add(add(before.position, after.position), now.position, -2);
    const force = rotate(invert(now).orientation, add([0, 0, STANDARD_GRAVITY], bend, 1 / span ** 2));
    return add(force, bias.map((part) => part + random.normal(noise)) as Vector3);
  }

  /** The truth about the last turn, by column and ring. */
  isGround(column: number, ring: number): boolean {
    return this.#caster.materials[column * this.#make.pattern.elevations.length + ring]?.isGround ?? false;
  }
}
