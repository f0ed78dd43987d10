import { BufferAttribute, BufferGeometry, DoubleSide, Group, Mesh, MeshBasicMaterial } from 'three';
import type { BinaryMessage } from '../../core/binary-message.js';
import { compose, IDENTITY, type Pose, type Vector3 } from '../../core/pose.js';
import { COLOURS, hexOf } from '../palette.js';
import { arc, Strokes } from './strokes.js';

const SECTORS = 120;
/**
 * The decay per frame of a radar's coverage. It is slow, since its few points take many frames to fill it.
 */
const DECAY = 0.998;
/** A gap of up to this many empty sectors still counts as within a radar's field of view. */
const MAX_GAP = 15;

const angleOf = (sector: number): number => 2 * Math.PI * (sector / SECTORS - 0.5);

/** How far a sensor sees: for a lidar in each direction of its latest scan, for a radar the wedge of its returns. */
export class Coverage extends Group {
  readonly #ranges = new Float32Array(SECTORS);
  readonly #isLidar: boolean;
  readonly #outline = new Strokes(1);
  readonly #fill = new Mesh(
    new BufferGeometry(),
    new MeshBasicMaterial({
      color: hexOf(COLOURS.coverage),
      transparent: true,
      opacity: 0.11,
      depthWrite: false,
      side: DoubleSide,
    }),
  );

  constructor(isLidar: boolean) {
    super();
    this.#isLidar = isLidar;
    this.add(this.#outline, this.#fill);
  }

  note({ columns: { x, y }, count }: BinaryMessage): void {
    const ranges = this.#ranges;
    for (let sector = 0; sector < SECTORS; sector++) ranges[sector] *= this.#isLidar ? 0 : DECAY;
    // The stride is a prime, so that no beam is always skipped.
    for (let point = 0; point < count; point += count > 10_000 ? 5 : 1) {
      const sector = Math.floor(SECTORS * (Math.atan2(y[point], x[point]) / (2 * Math.PI) + 0.5)) % SECTORS;
      const range = Math.hypot(x[point], y[point]);
      if (range > ranges[sector] && Number.isFinite(range)) ranges[sector] = range;
    }
  }

  /** Draws the coverage on the floor. */
  redraw(vehicleFromSensor: Pose, floor: number): void {
    const [middle, ...edge] = [IDENTITY.position, ...(this.#isLidar ? this.#star() : this.#wedge())].map(
      (position): Vector3 => {
        const [x, y] = compose(vehicleFromSensor, { ...IDENTITY, position }).position;
        return [x, y, floor];
      },
    );
    const triangles = edge.slice(1).flatMap((point, i) => [...middle, ...edge[i], ...point]);
    this.#outline.redraw((stroke) => stroke([...edge, ...edge.slice(0, 1)], COLOURS.coverage));
    this.#fill.geometry.dispose();
    this.#fill.geometry = new BufferGeometry().setAttribute(
      'position',
      new BufferAttribute(Float32Array.from(triangles), 3),
    );
  }

  #star(): Vector3[] {
    return [...this.#ranges].flatMap((range, sector) => arc(range, 0, angleOf(sector), angleOf(sector + 1)));
  }

  #wedge(): Vector3[] {
    const range = Math.max(...this.#ranges);
    const seen = [...this.#ranges.keys()].filter((sector) => this.#ranges[sector] > 0.05 * range);
    if (seen.length === 0) return [];
    const gaps = seen.map((sector, i) => (seen[i + 1] ?? seen[0] + SECTORS) - sector - 1);
    const blind = Math.max(...gaps);
    if (blind <= MAX_GAP) return arc(range, 0);
    const first = seen[gaps.indexOf(blind)] + blind + 1;
    return [IDENTITY.position, ...arc(range, 0, angleOf(first), angleOf(first + SECTORS - blind))];
  }
}
