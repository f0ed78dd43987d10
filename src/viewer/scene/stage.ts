import { type Camera, Vector2, type WebGLRenderer } from 'three';
import { quantile } from '../../core/statistics.js';
import type { Choices } from '../choices.js';
import { byId, freshContext, show } from '../dom.js';
import type { Model } from '../model.js';
import { COLOURS, type Colour, hexOf } from '../palette.js';
import { Inspector } from '../panels/inspector.js';
import { Cameras } from './cameras.js';
import { sampled } from './colouring.js';
import { Dots } from './dots.js';
import { type Area, drawLabels } from './labels.js';
import { pick } from './picking.js';
import { fitToCanvas } from './renderer.js';
import { World } from './world.js';

/** A pointer that moves further is dragging the camera. */
const CLICK_PIXELS = 5;

/** The scene's scale: 1 for a car's surroundings, and less for a room. Undefined until there are points. */
function sizeOf(model: Model): number | undefined {
  const sensor = model.leadingSensor;
  const cloud = sensor && model.latest('cloud', sensor.id);
  const knowsFloor = sensor?.kind !== 'lidar' || model.latest('ground', sensor.id);
  if (!cloud?.count || !knowsFloor) return undefined;
  const { x, y } = cloud.columns;
  const reach = quantile(
    sampled(cloud.count, (point) => Math.hypot(x[point], y[point])),
    0.95,
  );
  return Math.min(Math.max(reach / 20, 0.15), 1) || 1;
}

function areaOf({ offsetLeft, offsetTop, offsetWidth, offsetHeight }: HTMLElement): Area {
  return { x: offsetLeft, y: offsetTop, width: offsetWidth, height: offsetHeight };
}

/** The 3D view and the bird's eye, on one canvas. */
export class Stage {
  readonly world = new World();
  readonly inspector = new Inspector(this.world);
  size = 1;
  readonly #canvas = byId<HTMLCanvasElement>('scene');
  readonly #inset = byId('birds-eye');
  readonly #renderer: WebGLRenderer;
  readonly #cameras: Cameras;
  #model: Model | undefined;
  #floor = 0;
  #aimedFor = '';

  constructor(renderer: WebGLRenderer, redraw: () => void) {
    const cameras = new Cameras(this.#canvas, redraw);
    this.#cameras = cameras;
    this.#renderer = renderer;
    byId('birds-eye-in').onclick = () => cameras.zoomBirdsEye(2);
    byId('birds-eye-out').onclick = () => cameras.zoomBirdsEye(-2);
    this.#inset.onwheel = (event) => {
      event.preventDefault();
      cameras.zoomBirdsEye(-event.deltaY / 100);
    };
    this.#pickOnClick(redraw);
    this.#canvas.addEventListener('webglcontextrestored', redraw);
    new ResizeObserver(redraw).observe(this.#canvas);
  }

  aim(preset: Choices['camera']): void {
    this.#cameras.aim(preset, this.size, this.#floor);
  }

  draw(model: Model, choices: Choices): void {
    if (model !== this.#model) this.inspector.clear();
    this.#model = model;
    this.#floor = model.floor;
    // A restart with the same sensors leaves the cameras where the user put them.
    const sensors = JSON.stringify(model.sensors.map(({ id, type, mount }) => [id, type, mount]));
    const size = sensors === this.#aimedFor ? undefined : sizeOf(model);
    if (size !== undefined) {
      this.size = size;
      this.#aimedFor = sensors;
      this.#cameras.birdsEyeSpan = 100 * size;
      this.aim(choices.camera);
    }
    this.world.update(model, choices, this.size);
    this.inspector.update(model);

    const { clientWidth: width, clientHeight: height } = this.#canvas;
    const whole = { x: 0, y: 0, width, height };
    const inset = areaOf(this.#inset);
    fitToCanvas(this.#renderer);
    const { main, birdsEye, birdsEyeSpan } = this.#cameras;
    this.#cameras.fit(width / height, inset.width / inset.height);
    this.#render(main, whole, 1, COLOURS.background);
    this.#render(birdsEye, inset, 0.6, COLOURS.inset);

    const context = freshContext(byId('labels'));
    const { labels } = this.world.tracks;
    const movers = labels
      .filter(({ detail }) => detail)
      .map((label) => ({ ...label, text: String(label.id), detail: '' }));
    drawLabels(context, labels, main, whole, [inset, areaOf(byId('legend'))]);
    drawLabels(context, movers, birdsEye, inset, []);
    show(byId('birds-eye-scale'), `↕ ${birdsEyeSpan.toFixed(0)} m`);
  }

  #pickOnClick(redraw: () => void): void {
    const canvas = this.#canvas;
    const pressedAt = new Vector2();
    canvas.addEventListener('pointerdown', ({ offsetX, offsetY }) => pressedAt.set(offsetX, offsetY));
    canvas.addEventListener('click', ({ offsetX, offsetY }) => {
      if (!this.#model || pressedAt.distanceTo(new Vector2(offsetX, offsetY)) > CLICK_PIXELS) return;
      const viewport = new Vector2(canvas.clientWidth, canvas.clientHeight);
      const at = new Vector2((2 * offsetX) / viewport.x - 1, 1 - (2 * offsetY) / viewport.y);
      this.inspector.take(pick(this.world, this.#cameras.main, at, viewport, this.#floor), this.#model);
      redraw();
    });
  }

  #render(camera: Camera, { x, y, width, height }: Area, dotScale: number, background: Colour): void {
    const fromBottom = this.#canvas.clientHeight - y - height;
    this.world.traverse((object) => {
      if (object instanceof Dots) object.material.size = dotScale * object.pixels;
    });
    this.#renderer.setClearColor(hexOf(background));
    this.#renderer.setViewport(x, fromBottom, width, height);
    this.#renderer.setScissor(x, fromBottom, width, height);
    this.#renderer.render(this.world, camera);
  }
}
