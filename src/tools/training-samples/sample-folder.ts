import { join } from 'node:path';
import { writeNpy } from '../../io/cloud/npy-writer.js';
import { loadEngines } from '../../pipeline/engine/addon.js';
import { writeWhole } from '../dataset/destination.js';
import type { TrainingSample } from './samples.js';

const FORMAT_VERSION = 1;

/** What training reads. docs/gndnet.md describes the files. */
export class SampleFolder {
  written = 0;
  /** Scans in which no ground was found, or none was labelled. */
  leftOut = 0;
  readonly #path: string;
  readonly #engine = new (loadEngines().PillarEngine)();

  constructor(path: string) {
    this.#path = path;
  }

  async add(name: string, sample: TrainingSample): Promise<void> {
    const pillars = await this.#engine.process(sample.frame);
    const target = pillars && sample.targetIn(pillars.floorFromSensor, pillars.layout);
    if (!pillars || !target) {
      this.leftOut++;
      return;
    }
    const { layout, planes } = pillars;
    if (this.written++ === 0)
      writeWhole(
        join(this.#path, 'samples.json'),
        `${JSON.stringify({ version: FORMAT_VERSION, ...layout })}\n`,
      );
    const cells = layout.rows * layout.columns;
    const inputs = Array.from({ length: planes.length / cells }, (_, i) =>
      planes.subarray(i * cells, (i + 1) * cells),
    );
    const all = [...inputs, target.heights, target.weights];
    writeWhole(join(this.#path, `${name}.npy`), writeNpy(all, [all.length, layout.rows, layout.columns]));
  }

  close(): void {
    this.#engine.close();
  }
}
