import { add, between, compose, IDENTITY, norm, type Vector3 } from '../../core/pose.js';
import { GROUND_LABEL } from '../../pipeline/engine/types.js';
import { byId, figures, show } from '../dom.js';
import type { Model } from '../model.js';
import { COLOURS } from '../palette.js';
import { Dots } from '../scene/dots.js';
import type { Pick } from '../scene/picking.js';
import { Strokes } from '../scene/strokes.js';
import type { Track } from '../scene/track-layer.js';
import type { World } from '../scene/world.js';

type Figures = Record<string, string>;

/** A point's label holds only the low bits of its track's id. */
const SHORT_IDS = 0xffff;

const metres = (values: number[], separator = ', '): string =>
  `${values.map((value) => value.toFixed(2)).join(separator)} m`;

function figuresOfPoint({ point, position }: Pick): Figures {
  if (!point) return { Position: metres(position) };
  const {
    cloud: { source, columns },
    index,
  } = point;
  const { x, y, z, label, intensity, doppler } = columns;
  const kind = Object.entries(GROUND_LABEL).find(([, value]) => value === label[index])?.[0];
  return {
    Point: `${source}${doppler ? '' : `, ${kind === 'notGround' ? 'not ground' : kind}`}`,
    Position: metres(position),
    Range: metres([Math.hypot(x[index], y[index], z[index])]),
    ...(intensity && { Intensity: intensity[index].toPrecision(3) }),
    ...(doppler && { Doppler: `${doppler[index].toFixed(2)} m/s` }),
  };
}

function figuresOfTrack({ id, class: name, position, size, velocity, moving, seenBy }: Track): Figures {
  return {
    Track: `${id}, ${name}`,
    Centre: metres(position),
    Size: metres(size, ' × '),
    Speed: moving ? `${Math.hypot(...velocity).toFixed(1)} m/s` : 'still',
    'Seen by': seenBy.join(', '),
  };
}

/** Shows what was clicked, or with the ruler the distance between two clicks. Marks stay put as the vehicle moves. */
export class Inspector {
  readonly #world: World;
  readonly #marks = new Dots(12, 'disc');
  readonly #line = new Strokes(2);
  /** In the odometry frame. */
  #places: Vector3[] = [];
  #figures: Figures = {};
  #trackId: number | undefined;
  #isRuler = false;

  constructor(world: World) {
    this.#world = world;
    this.#line.material.depthTest = false;
    this.#line.renderOrder = 1;
    world.add(this.#marks, this.#line);
  }

  setRuler(isOn: boolean): void {
    if (isOn !== this.#isRuler) this.clear();
    this.#isRuler = isOn;
  }

  clear(): void {
    this.#places = [];
    this.#figures = {};
    this.#trackId = undefined;
  }

  take(picked: Pick | undefined, model: Model): void {
    const start = this.#isRuler && this.#places.length === 1 ? this.#places : [];
    this.clear();
    if (!picked) return;
    const place = compose(this.#world.odomFromScene, { ...IDENTITY, position: picked.position }).position;
    this.#places = [...start, place];
    if (this.#isRuler) return;
    this.#figures = picked.trackId ? {} : figuresOfPoint(picked);
    const shortId = picked.point?.cloud.columns.trackId?.[picked.point.index];
    const ofPoint = model.latest('tracks')?.tracks.find(({ id }) => ((id - 1) % SHORT_IDS) + 1 === shortId);
    this.#trackId = picked.trackId ?? ofPoint?.id;
  }

  update(model: Model): void {
    const places = this.#places.map(
      (position) => between(this.#world.odomFromScene, { ...IDENTITY, position }).position,
    );
    this.#marks.begin(2);
    for (const place of places) this.#marks.put(...place, COLOURS.picked);
    this.#marks.end();
    this.#line.redraw((stroke) => stroke(places, COLOURS.picked));

    const track = model.latest('tracks')?.tracks.find(({ id }) => id === this.#trackId);
    const shown = this.#isRuler ? this.#measure() : { ...this.#figures, ...(track && figuresOfTrack(track)) };
    show(byId('picked'), ...figures(shown));
  }

  #measure(): Figures {
    const [from, to] = this.#places;
    if (!to) return { Ruler: from ? 'Click the other end' : 'Click one end' };
    const step = add(to, from, -1);
    return {
      Distance: metres([norm(step)]),
      Level: metres([Math.hypot(step[0], step[1])]),
      Rise: metres([step[2]]),
    };
  }
}
