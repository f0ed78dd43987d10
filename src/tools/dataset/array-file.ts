import { InputError } from '../../core/errors.js';
import { FileReader, readScan, withReader } from '../../io/files.js';

interface ArrayKind<Values> {
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): Values;
  BYTES_PER_ELEMENT: number;
}

/** Reads one file of bare numbers after another into the same memory. */
export class ArrayFiles<Values extends ArrayLike<number>> {
  readonly #kind: ArrayKind<Values>;
  #buffer: Buffer | undefined;

  constructor(kind: ArrayKind<Values>) {
    this.#kind = kind;
  }

  /** The result is valid until the next read. `wanted` is how many numbers the file must have, and why. */
  read(path: string, wanted?: { count: number; as: string }): Values {
    const size = this.#kind.BYTES_PER_ELEMENT;
    const bytes = withReader(new FileReader(path, this.#buffer), (reader) => {
      const all = readScan(reader);
      this.#buffer = reader.buffer;
      return all;
    });
    if (wanted ? bytes.length !== size * wanted.count : bytes.length % size !== 0) {
      const what = wanted
        ? `${size * wanted.count} bytes, to fit ${wanted.as}`
        : `a multiple of ${size} bytes`;
      throw new InputError(`${path}: expected ${what}, got ${bytes.length}.`);
    }
    return new this.#kind(bytes.buffer, bytes.byteOffset, bytes.length / size);
  }
}
