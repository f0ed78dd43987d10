import { OrthographicCamera, PerspectiveCamera } from 'three';
import { OrbitControls } from 'three/addons/controls/OrbitControls.js';
import { add, type Vector3 } from '../../core/pose.js';
import type { Choices } from '../choices.js';

/** Each camera's position and target, relative to the ground under the vehicle, at a car's scale. */
const PRESETS: Record<Choices['camera'], [Vector3, Vector3]> = {
  follow: [
    [-22, 0, 14],
    [6, -2, 0],
  ],
  top: [
    [4.9, 0, 75],
    [5, 0, 0],
  ],
  side: [
    [3, -34, 15],
    [3, 0, 1],
  ],
  driver: [
    [0, 0, 1.7],
    [20, 0, 0.6],
  ],
};
const ORBIT_STEP = 0.1;
const ZOOM_STEP = 1.25;

/** The 3D view's camera, and the bird's eye. Both ride with the vehicle. */
export class Cameras {
  readonly main = new PerspectiveCamera(50, 1, 0.1, 3000);
  readonly birdsEye = new OrthographicCamera();
  /** The height of the bird's-eye view, in metres. */
  birdsEyeSpan = 100;
  readonly #controls: OrbitControls;
  readonly #onChange: () => void;

  constructor(canvas: HTMLCanvasElement, onChange: () => void) {
    this.#onChange = onChange;
    this.main.up.set(0, 0, 1);
    this.birdsEye.up.set(1, 0, 0);
    this.#controls = Object.assign(new OrbitControls(this.main, canvas), {
      minDistance: 0.5,
      maxDistance: 1000,
    });
    this.#controls.addEventListener('change', onChange);
    canvas.addEventListener('keydown', (event) => this.#onKey(event));
  }

  aim(preset: Choices['camera'], size: number, floor: number): void {
    const [position, target] = PRESETS[preset].map((point) =>
      add([0, 0, floor], point, preset === 'driver' ? Math.min(size, 1) : size),
    );
    this.main.position.fromArray(position);
    this.#controls.target.fromArray(target);
    this.#controls.update();
    this.#onChange();
  }

  /** Positive steps zoom in. */
  zoomBirdsEye(steps: number): void {
    this.birdsEyeSpan = Math.min(Math.max(this.birdsEyeSpan / ZOOM_STEP ** steps, 2), 4000);
    this.#onChange();
  }

  fit(mainAspect: number, birdsEyeAspect: number): void {
    const half = this.birdsEyeSpan / 2;
    this.main.aspect = mainAspect;
    Object.assign(this.birdsEye, {
      left: -half * birdsEyeAspect,
      right: half * birdsEyeAspect,
      top: half,
      bottom: -half,
    });
    this.birdsEye.position.set(0.2 * half, 0, 1000);
    this.birdsEye.lookAt(0.2 * half, 0, 0);
    for (const camera of [this.main, this.birdsEye]) camera.updateProjectionMatrix();
  }

  #onKey(event: KeyboardEvent): void {
    const controls = this.#controls;
    const actions: Record<string, () => void> = {
      ArrowLeft: () => controls.rotateLeft(ORBIT_STEP),
      ArrowRight: () => controls.rotateLeft(-ORBIT_STEP),
      ArrowUp: () => controls.rotateUp(ORBIT_STEP),
      ArrowDown: () => controls.rotateUp(-ORBIT_STEP),
      '+': () => controls.dollyIn(1 / ZOOM_STEP),
      '=': () => controls.dollyIn(1 / ZOOM_STEP),
      '-': () => controls.dollyIn(ZOOM_STEP),
    };
    if (!Object.hasOwn(actions, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions[event.key]();
    controls.update();
  }
}
