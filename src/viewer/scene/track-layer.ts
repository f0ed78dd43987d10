import { Group } from 'three';
import { add, type Pose, rotate, type Vector3 } from '../../core/pose.js';
import type { TracksReply } from '../../pipeline/outputs/tracks.js';
import type { Choices } from '../choices.js';
import { COLOURS, type Colour, distinct } from '../palette.js';
import { Strokes } from './strokes.js';

export interface Label {
  id: number;
  position: Vector3;
  text: string;
  detail: string;
  colour: Colour;
}

export type Track = TracksReply['tracks'][number];

/** An arrow reaches to where its object will be after this long. */
export const ARROW_SECONDS = 0.5;
/** The smallest side that is drawn, since a radar's track has next to no size. */
const MIN_SIDE = 0.4;

function boxEdges(centre: Vector3, { size, yaw }: Track): Vector3[][] {
  const [length, width, height] = size.map((side) => Math.max(side, MIN_SIDE) / 2);
  const cosine = Math.cos(yaw);
  const sine = Math.sin(yaw);
  const ring = (up: number): Vector3[] =>
    [
      [1, 1],
      [1, -1],
      [-1, -1],
      [-1, 1],
      [1, 1],
    ].map(([x, y]) =>
      add(centre, [cosine * x * length - sine * y * width, sine * x * length + cosine * y * width, up]),
    );
  const bottom = ring(-height);
  const top = ring(height);
  return [bottom, top, ...bottom.slice(1).map((corner, i) => [corner, top[i + 1]])];
}

/** Round the bottom of its box, `seconds` later. */
function footprintEdges(
  { footprint, position, size, velocity: [vx, vy] }: Track,
  seconds: number,
): Vector3[] {
  return [...footprint, footprint[0]].map(([x, y]) => [
    x + seconds * vx,
    y + seconds * vy,
    position[2] - size[2] / 2,
  ]);
}

function arrow(from: Vector3, [vx, vy]: number[]): Vector3[] {
  const tip = add(from, [vx, vy, 0], ARROW_SECONDS);
  const barb = Math.min(0.7 / Math.hypot(vx, vy), ARROW_SECONDS / 2);
  const back = (side: number): Vector3 => add(tip, [-vx + side * vy, -vy - side * vx, 0], barb);
  return [from, tip, back(0.5), tip, back(-0.5)];
}

/** Boxes and arrows. */
export class TrackLayer extends Group {
  /** In the scene's frame, the moving ones first. */
  labels: Label[] = [];
  readonly #moving = new Strokes(2);
  readonly #still = new Strokes(1);
  readonly #footprints = new Strokes(1.5);

  constructor() {
    super();
    this.add(this.#moving, this.#still, this.#footprints);
  }

  /** The scene shows an instant that is `seconds` after that of the tracks. */
  update(tracks: Track[], { layers, colouring }: Choices, sceneFromTracks: Pose, seconds: number): void {
    this.labels = [];
    this.#footprints.redraw((stroke) => {
      for (const track of layers.footprints ? tracks : [])
        stroke(footprintEdges(track, seconds), COLOURS.footprint);
    });
    for (const [strokes, isMoving] of [
      [this.#moving, true],
      [this.#still, false],
    ] as const) {
      const shown = tracks.filter(({ moving }) => moving === isMoving && layers[moving ? 'moving' : 'still']);
      strokes.redraw((stroke) => {
        for (const track of shown) {
          const { id, position, velocity, size } = track;
          const centre = add(position as Vector3, [velocity[0], velocity[1], 0], seconds);
          // Wraps the id to 16 bits, as the points carry it, so that their colours match.
          const colour =
            colouring === 'object'
              ? distinct(((id - 1) % 0xffff) + 1)
              : COLOURS[isMoving ? 'moving' : 'still'];
          for (const edge of boxEdges(centre, track)) stroke(edge, colour);
          if (isMoving) stroke(arrow(centre, velocity), colour);
          this.labels.push({
            position: add(
              sceneFromTracks.position,
              rotate(sceneFromTracks.orientation, add(centre, [0, 0, size[2] / 2])),
            ),
            id,
            text: track.class === 'unknown' ? String(id) : `${id} ${track.class}`,
            detail: isMoving ? `${Math.hypot(...velocity).toFixed(1)} m/s` : '',
            colour,
          });
        }
      });
    }
  }
}
