import type { Column } from '../../core/binary-message.js';
import type { DatasetIndex } from '../../tools/dataset/browser.js';
import { COLOURS, type Colour, distinct, RAMPS } from '../palette.js';

export const COLOURINGS = {
  class: 'Class',
  instance: 'Instance',
  moving: 'Moving',
  errors: 'Errors',
  scan: 'Scan',
};
export type Colouring = keyof typeof COLOURINGS;

/** SemanticKITTI's ids of moving things run from FIRST_MOVING to LAST_MOVING. */
const FIRST_MOVING = 251;
const LAST_MOVING = 259;

/** Gives each point or voxel of one set its colour, or none if it is left out, and notes what the colours mean. */
export class Painter {
  readonly meanings = new Map<string, Colour>();
  readonly #classes: Map<number, DatasetIndex['classes'][number]>;
  readonly #isVoxels: boolean;

  constructor({ classes, voxelSize }: DatasetIndex) {
    this.#classes = new Map(classes.map((one) => [one.id, one]));
    this.#isVoxels = voxelSize !== undefined;
  }

  colouringOf(
    columns: Record<string, Column>,
    set: number,
    by: Colouring,
  ): (point: number) => Colour | undefined {
    const [ids, instances, truth] = [`id${set}`, `instance${set}`, 'id0'].map(
      (name): Column | undefined => columns[name],
    );
    if (!ids || by === 'scan') {
      const { seen, intensity, z } = columns;
      return (i) =>
        seen
          ? seen[i]
            ? RAMPS.height.at((z[i] + 2) / 6.4)
            : undefined
          : RAMPS.intensity.at(intensity[i] / 0.7);
    }
    if (by === 'errors' && truth) return (i) => this.#errorColour(ids[i], truth[i]);
    return (i) => {
      if (this.#isVoxels && ids[i] === 0) return undefined;
      if (by === 'instance')
        return instances?.[i]
          ? distinct(instances[i] + ids[i])
          : this.#addToLegend('No instance', COLOURS.dimGround);
      if (by !== 'moving') return this.#classColour(ids[i]);
      return ids[i] >= FIRST_MOVING && ids[i] <= LAST_MOVING
        ? this.#addToLegend('Moving', COLOURS.moving)
        : this.#addToLegend('Not moving', COLOURS.dimGround);
    };
  }

  #classColour(id: number): Colour {
    const { name = `Id ${id}`, colour = [] } = this.#classes.get(id) ?? {};
    const known = this.meanings.get(name);
    if (known) return known;
    const [red, green, blue] = colour.length > 0 ? colour : distinct(id);
    // Black would be invisible on the background.
    return this.#addToLegend(name, red + green + blue > 0 ? [red, green, blue] : COLOURS.dimOther);
  }

  #errorColour(id: number, trueId: number): Colour | undefined {
    const [predicted, actual] = [id, trueId].map((one) => this.#classes.get(one)?.learningClass ?? 0);
    if (this.#isVoxels && id === 0 && trueId === 0) return undefined;
    if (actual === 0 && !(this.#isVoxels && trueId === 0))
      return this.#addToLegend('Not scored', COLOURS.dimOther);
    return predicted === actual
      ? this.#addToLegend('Right', COLOURS.dimGround)
      : this.#addToLegend('Wrong', COLOURS.moving);
  }

  #addToLegend(name: string, colour: Colour): Colour {
    this.meanings.set(name, colour);
    return colour;
  }
}
