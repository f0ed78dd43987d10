import { InputError } from '../../core/errors.js';
import { ArrayFiles } from './array-file.js';
import { ID_MASK, type LabelConfig } from './label-config.js';

const NONE = -1;

/** From the data set's ids to learning classes, or back. Instances are kept. */
export class Remapper {
  readonly #table = new Int32Array(ID_MASK + 1).fill(NONE);
  readonly #files = new ArrayFiles(Uint32Array);
  readonly #wanted: string;

  constructor({ classes, classOf, names }: LabelConfig, isInverse: boolean) {
    if (isInverse) this.#table.set(classes.map(({ id }) => id));
    else for (const [id, index] of classOf.entries()) if (index > 0 || names.has(id)) this.#table[id] = index;
    this.#wanted = isInverse ? `learning classes below ${classes.length}` : "the label config's ids";
  }

  /**
   * The result is valid until the next read. An unknown id is refused: mostly the file is already remapped.
   */
  read(path: string): Uint32Array {
    const labels = this.#files.read(path);
    for (let i = 0; i < labels.length; i++) {
      const mapped = this.#table[labels[i] & ID_MASK];
      if (mapped === NONE)
        throw new InputError(
          `${path}: expected ${this.#wanted}, got ${labels[i] & ID_MASK}. It may have been remapped already.`,
        );
      labels[i] = (labels[i] & ~ID_MASK) | mapped;
    }
    return labels;
  }
}
