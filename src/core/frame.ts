export type SensorKind = 'lidar' | 'radar';

/** The per-point fields that a source may have beside x, y and z. */
export type OptionalField = 'timeOffset' | 'intensity' | 'ring' | 'doppler' | 'powerDb';

/** What a radar's chirps can measure, in m/s. */
export interface DopplerLimits {
  dopplerStep?: number;
  maxDoppler?: number;
}

/** Frames grow in steps, so that a scan slightly larger than the last allocates nothing. */
const GROWTH = 1.5;

/**
 * One scan, as one array per field. The arrays are longer than `count`, belong to a pool, and are
 * lent to the engine as they are. Axes: x forward, y left, z up, in metres.
 */
export class Frame {
  /** Counts from 0 within its source. */
  index = 0;
  /** Seconds on the sensor's clock. For a spinning lidar, the middle of the turn. */
  time = 0;
  count = 0;
  /** The name of the scan's file without its extension, if it came from a file. */
  name: string | undefined;
  decodeMs = 0;
  /**
   * Samples of the sensor's built-in gyro, from before the last frame on. Each row holds seconds from `time`,
   * then rad/s about x, y and z.
   */
  gyro: Float32Array | undefined;
  /** Likewise of its accelerometer, in m/s². */
  acceleration: Float32Array | undefined;
  /**
   * The limits of the radar's current .cfg. They travel with the frame, so that every stage sees a change at
   * the same frame.
   */
  dopplerLimits: DopplerLimits | undefined;

  x = new Float32Array(0);
  y = new Float32Array(0);
  z = new Float32Array(0);
  /** Written by the engine: each point's GROUND_LABEL or DOPPLER_LABEL. */
  labels = new Uint8Array(0);
  /** Written by the engine: each point's place in the list of obstacles, from 1, or else 0. */
  obstacleNumbers = new Uint16Array(0);
  /** Written by the engine: each point's height above the ground, or NaN on the vehicle's own body. */
  heights = new Float32Array(0);
  /** Seconds from `time`. */
  timeOffset: Float32Array | undefined;
  intensity: Float32Array | undefined;
  /** The beam's rank by elevation, 0 lowest. */
  ring: Float32Array | undefined;
  /** Radial velocity in m/s, positive when the target recedes. */
  doppler: Float32Array | undefined;
  powerDb: Float32Array | undefined;

  readonly #pool: FramePool;
  #hostTime: number | undefined;

  constructor(pool: FramePool) {
    this.#pool = pool;
    for (const field of pool.fields) this[field] = new Float32Array(0);
  }

  /** The same instant as `time`, on the clock that all sensors share. It is `time` unless the source knows better. */
  get hostTime(): number {
    return this.#hostTime ?? this.time;
  }

  set hostTime(seconds: number | undefined) {
    this.#hostTime = seconds;
  }

  get fields(): readonly OptionalField[] {
    return this.#pool.fields;
  }

  /** Makes room for `size` points, keeping the first `count`. Read the array fields again afterwards. */
  reserve(size: number): void {
    if (size <= this.x.length) return;
    const capacity = this.#pool.noteAllocation(size);
    for (const field of ['x', 'y', 'z', ...this.#pool.fields] as const) {
      const grown = new Float32Array(capacity);
      grown.set(this.column(field));
      this[field] = grown;
    }
    this.labels = new Uint8Array(capacity);
    this.obstacleNumbers = new Uint16Array(capacity);
    this.heights = new Float32Array(capacity);
  }

  /** The whole array of a field that this frame is known to have. */
  array(field: 'x' | 'y' | 'z' | OptionalField): Float32Array {
    const values = this[field];
    if (!values) throw new Error(`expected a frame with ${field}, got one without`);
    return values;
  }

  /** A view of the field's `count` values. */
  column(field: 'x' | 'y' | 'z' | OptionalField): Float32Array {
    return this.array(field).subarray(0, this.count);
  }

  isFinite(point: number): boolean {
    return Number.isFinite(this.x[point] + this.y[point] + this.z[point]);
  }

  /** Hands the frame back. Whoever holds a frame last must call this, once. */
  release(): void {
    this.#pool.takeBack(this);
  }
}

export class FramePool {
  readonly fields: readonly OptionalField[];
  /** How often a frame's arrays were allocated. In the steady state it stops growing. */
  allocations = 0;
  #capacity = 0;
  readonly #free = new Set<Frame>();

  constructor(fields: readonly OptionalField[]) {
    this.fields = fields;
  }

  acquire(): Frame {
    const [frame = new Frame(this)] = this.#free;
    this.#free.delete(frame);
    frame.count = 0;
    frame.decodeMs = 0;
    frame.name = undefined;
    frame.gyro = undefined;
    frame.acceleration = undefined;
    frame.dopplerLimits = undefined;
    frame.hostTime = undefined;
    return frame;
  }

  takeBack(frame: Frame): void {
    if (this.#free.has(frame)) throw new Error('expected a frame to be released once, got it twice');
    this.#free.add(frame);
  }

  /** Returns the capacity to allocate for a frame that must hold `size` points. */
  noteAllocation(size: number): number {
    this.allocations++;
    if (size > this.#capacity) this.#capacity = Math.ceil(size * GROWTH);
    return this.#capacity;
  }
}
