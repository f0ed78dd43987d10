import { type Pose, poseFromMount, type Vector3 } from '../../core/pose.js';

const SAMPLE_METRES = 0.05;
const QUARTERS = 4;

const smoothStep = (share: number): number => (1 - Math.cos(Math.PI * Math.min(Math.max(share, 0), 1))) / 2;

/** The height of hills whose steepest rise over run is `slope`. */
export function hillHeightFor(slope: number, roadLength: number, hillCount = QUARTERS): number {
  return (slope * roadLength) / (Math.PI * hillCount);
}

/**
 * A closed loop of four straights and four left bends. The second and fourth quarters cross a hill, unless
 * `hillCount` asks for hills all round.
 */
export class Road {
  readonly length: number;
  readonly #bendLength: number;
  readonly #hillHeight: number;
  readonly #hillCount: number | undefined;
  readonly #xs: Float64Array;
  readonly #ys: Float64Array;

  constructor(length: number, bendLength: number, hillHeight: number, hillCount?: number) {
    this.#bendLength = bendLength;
    this.length = length;
    this.#hillHeight = hillHeight;
    this.#hillCount = hillCount;
    const samples = Math.ceil(length / SAMPLE_METRES) + 2;
    this.#xs = new Float64Array(samples);
    this.#ys = new Float64Array(samples);
    for (let i = 1; i < samples; i++) {
      const heading = this.#heading((i - 0.5) * SAMPLE_METRES);
      this.#xs[i] = this.#xs[i - 1] + SAMPLE_METRES * Math.cos(heading);
      this.#ys[i] = this.#ys[i - 1] + SAMPLE_METRES * Math.sin(heading);
    }
  }

  /** The place `along` metres down the road, `left` of our lane's middle and `up` from the surface. */
  pointAt(along: number, left: number, up: number): Vector3 {
    const wrapped = along - this.length * Math.floor(along / this.length);
    const index = Math.floor(wrapped / SAMPLE_METRES);
    const share = wrapped / SAMPLE_METRES - index;
    const sample = (values: Float64Array): number =>
      values[index] + share * (values[index + 1] - values[index]);
    const heading = this.#heading(wrapped);
    return [
      sample(this.#xs) - left * Math.sin(heading),
      sample(this.#ys) + left * Math.cos(heading),
      this.#height(wrapped) + up,
    ];
  }

  /** The pose of an object that stands on the road there and faces along it. */
  poseAt(along: number, left: number): Pose {
    const slope = (this.#height(along + 0.01) - this.#height(along - 0.01)) / 0.02;
    return poseFromMount([...this.pointAt(along, left, 0), 0, -Math.atan(slope), this.#heading(along)]);
  }

  #heading(along: number): number {
    const quarter = this.length / QUARTERS;
    const done = Math.floor(along / quarter);
    return (Math.PI / 2) * (done + smoothStep((along - (done + 1) * quarter) / this.#bendLength + 1));
  }

  #height(along: number): number {
    const hills = ((this.#hillCount ?? QUARTERS) * along) / this.length;
    const isLevel = this.#hillCount === undefined && Math.floor(hills) % 2 === 0;
    return isLevel ? 0 : this.#hillHeight * Math.sin(Math.PI * hills) ** 2;
  }
}
