import { CAMERAS, type Choices, COLOURINGS, LAYERS } from '../choices.js';
import { byId } from '../dom.js';
import type { Model } from '../model.js';
import { addSwitches, keysOf } from './switches.js';

/** The switches above the view. They change `choices` in place. */
export class Toolbar {
  readonly keys: Record<string, () => void>;
  readonly #layers: HTMLInputElement[];

  constructor(choices: Choices, onCamera: () => void, onChange: () => void) {
    const cameras = addSwitches(
      'cameras',
      'radio',
      CAMERAS,
      (name) => name === choices.camera,
      (name) => {
        choices.camera = name;
        onCamera();
      },
    );
    const colourings = addSwitches(
      'colourings',
      'radio',
      COLOURINGS,
      (name) => name === choices.colouring,
      (name) => {
        choices.colouring = name;
        onChange();
      },
    );
    this.#layers = addSwitches(
      'layers',
      'checkbox',
      LAYERS,
      (name) => choices.layers[name],
      (name, isOn) => {
        choices.layers[name] = isOn;
        onChange();
      },
    );
    this.keys = keysOf(cameras, colourings);
  }

  /** Hides the switches for what these sensors cannot show. */
  update({ placedSensors }: Model): void {
    const lacks = (wanted: string): boolean =>
      placedSensors.length > 0 && placedSensors.every(({ kind }) => kind !== wanted);
    const missing: Record<string, boolean> = {
      points: lacks('lidar'),
      grid: lacks('lidar'),
      occupancy: lacks('lidar'),
      map: lacks('lidar'),
      radar: lacks('radar'),
    };
    for (const { value, parentElement } of this.#layers)
      parentElement?.toggleAttribute('hidden', missing[value] ?? false);
    byId('colourings').hidden = lacks('lidar');
  }
}
