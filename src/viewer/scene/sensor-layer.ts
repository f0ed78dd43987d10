import { Group, Mesh } from 'three';
import type { BinaryMessage } from '../../core/binary-message.js';
import { IDENTITY, type Mount, type Pose, poseFromMount, toMatrixRows } from '../../core/pose.js';
import { DOPPLER_LABEL } from '../../pipeline/engine/types.js';
import type { Choices } from '../choices.js';
import type { Model, Sensor } from '../model.js';
import { type Colour, RAMPS } from '../palette.js';
import { colouringOf } from './colouring.js';
import { Coverage } from './coverage.js';
import { Dots } from './dots.js';

const STANDING = { linear: [0, 0, 0], angular: [0, 0, 0] };

/** One sensor's points, in the vehicle's frame at the time of its cloud. */
export class SensorLayer extends Group {
  readonly coverage: Coverage;
  readonly vehicleFromSensor: Pose;
  /** A lidar's points, or a radar's static ones. */
  readonly points: Dots;
  /** A radar's points that are not static. */
  readonly movers = new Dots(15, 'diamond');
  cloud: BinaryMessage | undefined;
  /** The Doppler at either end of the colours, in m/s. */
  dopplerSpan = 1;
  readonly #sensor: Sensor;
  #colouring: Choices['colouring'] | undefined;

  constructor(sensor: Sensor) {
    super();
    this.#sensor = sensor;
    this.vehicleFromSensor = sensor.mount ? poseFromMount(sensor.mount as Mount) : IDENTITY;
    this.points = sensor.kind === 'lidar' ? new Dots(2) : new Dots(9, 'disc');
    this.coverage = new Coverage(sensor.kind === 'lidar');
    this.add(this.points, this.movers, this.coverage);
  }

  update(model: Model, { colouring, layers }: Choices, dopplerSpan: number): void {
    const cloud = model.latest('cloud', this.#sensor.id);
    if (!cloud) return;
    this.points.visible = this.movers.visible = layers[this.#sensor.kind === 'lidar' ? 'points' : 'radar'];
    this.coverage.visible = layers.coverage;
    if (cloud !== this.cloud) this.coverage.note(cloud);
    if (layers.coverage) this.coverage.redraw(this.vehicleFromSensor, model.floor);
    if (cloud === this.cloud && colouring === this.#colouring) return;
    this.cloud = cloud;
    this.#colouring = colouring;
    const { label, doppler = new Float32Array(0) } = cloud.columns;
    const velocity = model.latest('odometry')?.velocity ?? STANDING;
    if (this.#sensor.kind === 'lidar') {
      const colourOf = colouringOf(cloud, colouring);
      const { floor } = model;
      this.points.pixels = cloud.count > 80_000 ? 1.5 : 2;
      this.#fill(this.points, cloud, velocity, (point, z) => colourOf(point, z - floor));
      return;
    }
    const fastest = Math.max(
      0,
      ...doppler.filter((_, point) => label[point] === DOPPLER_LABEL.inlier).map(Math.abs),
    );
    this.dopplerSpan = Math.max(dopplerSpan, [1, 2, 5, 10, 20].find((span) => span >= fastest) ?? 40);
    const colourIf = (isStatic: boolean) => (point: number) =>
      (label[point] !== DOPPLER_LABEL.outlier) === isStatic
        ? RAMPS.doppler.at(0.5 + doppler[point] / (2 * this.dopplerSpan))
        : undefined;
    this.#fill(this.points, cloud, velocity, colourIf(true));
    this.#fill(this.movers, cloud, velocity, colourIf(false));
  }

  override dispose(): void {
    this.removeFromParent();
    this.traverse((part) => {
      if (part instanceof Mesh || part instanceof Dots) part.geometry.dispose();
    });
  }

  /** Deskews the points (motion compensation), so that they agree with the boxes. */
  #fill(
    dots: Dots,
    { columns: { x, y, z, timeOffset }, count }: BinaryMessage,
    { linear: [vx, vy], angular: [, , yawRate] }: typeof STANDING,
    colourOf: (point: number, z: number) => Colour | undefined,
  ): void {
    const m = toMatrixRows(this.vehicleFromSensor);
    dots.begin(count);
    for (let i = 0; i < count; i++) {
      const ahead = m[0] * x[i] + m[1] * y[i] + m[2] * z[i] + m[3];
      const left = m[4] * x[i] + m[5] * y[i] + m[6] * z[i] + m[7];
      const up = m[8] * x[i] + m[9] * y[i] + m[10] * z[i] + m[11];
      const seconds = timeOffset ? timeOffset[i] : 0;
      const colour = Number.isFinite(up) && colourOf(i, up);
      if (colour)
        dots.put(
          ahead + seconds * (vx - yawRate * left),
          left + seconds * (vy + yawRate * ahead),
          up,
          colour,
          i,
        );
    }
    dots.end();
  }
}
