import { IDENTITY, rotate } from '../../core/pose.js';
import { writePcd } from '../../io/cloud/pcd.js';
import { deskew, type Positions } from '../../pipeline/deskew.js';
import type { DriveStep } from '../../pipeline/drive.js';
import { tracksOf } from '../../pipeline/engine/tables.js';
import { GROUND_LABEL } from '../../pipeline/engine/types.js';

const VOXEL_METRES = 0.2;
/** Voxels are kept by tiles of 256 a side, so that their keys are small integers however far the drive goes. */
const TILE_BITS = 8;
const IN_TILE = (1 << TILE_BITS) - 1;
const TILES_ACROSS = 2 ** 17;
const MAX_RANGE = 1000;
/** In place of a track's id: an obstacle that has none yet, and so may turn out to move. */
const UNTRACKED = -1;
/** x, y, z, intensity and the track's id. */
const COLUMNS = 5;

/** A mover's fragments, which no track holds, may lie this far from it. What else is there is seen again later. */
const FRAGMENT_METRES = 2.5;

/** Each circle is x, y, z and its radius. */
function isInAny(circles: number[][], x: number, y: number): boolean {
  for (const circle of circles) if ((x - circle[0]) ** 2 + (y - circle[1]) ** 2 < circle[3] ** 2) return true;
  return false;
}

/** The drive's still points, one to a voxel. What belongs to a track that ever moves is left out. */
export class StillMap {
  readonly #tiles = new Map<number, Map<number, number>>();
  readonly #movers = new Set<number>();
  #rows = new Float64Array(COLUMNS * 65_536);
  #count = 0;
  #placed: Positions = { x: new Float32Array(), y: new Float32Array(), z: new Float32Array() };
  #hasTracks = false;

  /** A scan whose pose is not valid would blur the map. */
  add({ id, input, frame, result, vehicle, tracks }: DriveStep): void {
    const motion = vehicle?.atFrame;
    if (!result.obstacles || !tracks || !motion?.valid || !motion.sources.includes(id)) return;
    const ids = [0, ...Array.from(tracks.trackOfObstacle, (track) => track || UNTRACKED)];
    const movers = tracksOf(tracks).filter(({ moving }) => moving);
    for (const mover of movers) this.#movers.add(mover.id);
    const circles = movers.map(({ position, size }) => [
      ...rotate(motion.pose.orientation, position),
      size[0] / 2 + FRAGMENT_METRES,
    ]);
    this.#hasTracks ||= tracks.table.length > 0;

    if (this.#placed.x.length < frame.count)
      this.#placed = { x: frame.x.slice(), y: frame.y.slice(), z: frame.z.slice() };
    // The position is added afterwards, in double precision.
    deskew(
      frame,
      input.own.mount,
      motion.velocity,
      { ...motion.pose, position: IDENTITY.position },
      this.#placed,
    );
    const { x, y, z } = this.#placed;
    const [atX, atY, atZ] = motion.pose.position;
    for (let i = 0; i < frame.count; i++) {
      const isAbove = frame.labels[i] === GROUND_LABEL.notGround;
      if (isAbove && (Number.isNaN(frame.heights[i]) || isInAny(circles, x[i], y[i]))) continue;
      if (!(Math.abs(x[i]) + Math.abs(y[i]) + Math.abs(z[i]) < MAX_RANGE)) continue;
      const track = ids[frame.obstacleNumbers[i]];
      if (!this.#movers.has(track))
        this.#put(atX + x[i], atY + y[i], atZ + z[i], frame.intensity?.[i] ?? 0, track);
    }
  }

  /** A drive too short to confirm any track keeps its untracked obstacles. */
  toPcd(): Buffer {
    const columns = ['x', 'y', 'z', 'intensity'].map((name): [string, Float32Array] => [
      name,
      new Float32Array(this.#count),
    ]);
    let count = 0;
    for (let row = 0; row < COLUMNS * this.#count; row += COLUMNS) {
      if (this.#hasTracks && this.#mayMove(this.#rows[row + 4])) continue;
      for (const [column, [, values]] of columns.entries()) values[count] = this.#rows[row + column];
      count++;
    }
    return writePcd(columns, count);
  }

  #mayMove(track: number): boolean {
    return track === UNTRACKED || this.#movers.has(track);
  }

  /** A voxel keeps its first point, unless that may have moved. */
  #put(x: number, y: number, z: number, intensity: number, track: number): void {
    const i = Math.floor(x / VOXEL_METRES);
    const j = Math.floor(y / VOXEL_METRES);
    const k = Math.floor(z / VOXEL_METRES);
    const tileKey = ((k >> TILE_BITS) * TILES_ACROSS + (j >> TILE_BITS)) * TILES_ACROSS + (i >> TILE_BITS);
    const tile = this.#tiles.get(tileKey) ?? new Map<number, number>();
    if (tile.size === 0) this.#tiles.set(tileKey, tile);
    const key = ((((k & IN_TILE) << TILE_BITS) | (j & IN_TILE)) << TILE_BITS) | (i & IN_TILE);
    const known = tile.get(key);
    if (known !== undefined && !this.#mayMove(this.#rows[COLUMNS * known + 4])) return;
    const place = known ?? this.#count++;
    tile.set(key, place);
    if (COLUMNS * this.#count > this.#rows.length) {
      const grown = new Float64Array(2 * this.#rows.length);
      grown.set(this.#rows);
      this.#rows = grown;
    }
    this.#rows.set([x, y, z, intensity, track], COLUMNS * place);
  }
}
