import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Column } from '../../core/binary-message.js';
import { InputError } from '../../core/errors.js';
import { ArrayFiles } from './array-file.js';
import { ID_MASK, type LabelConfig } from './label-config.js';
import { filesIn, type Sequence } from './layout.js';

export interface DatasetIndex {
  /** In metres, if it shows voxel grids. */
  voxelSize?: number;
  sets: string[];
  sequences: { name: string; scans: string[] }[];
  classes: { id: number; name: string; colour: number[]; learningClass: number }[];
}

/** The columns `idN` and `instanceN` belong to label set N. An unreadable set has a problem instead. */
export interface Sample {
  count: number;
  columns: Record<string, Column>;
  problems: string[];
}

/** Cells along x, y and z, of which z runs fastest in a file. */
const GRID = { cells: [256, 256, 32], size: 0.2, corner: [0, -25.6, -2] };
const VOXELS = GRID.cells[0] * GRID.cells[1] * GRID.cells[2];

/** A data set's scans or voxel grids, with the true labels and any predictions. */
export class DatasetBrowser {
  readonly index: DatasetIndex;
  readonly #sequences: Sequence[];
  readonly #predictions: string[];
  readonly #isVoxels: boolean;
  readonly #runFolder: string;

  /** `runFolder` is where `run` writes the labels of the task. */
  constructor(
    sequences: Sequence[],
    predictions: string[],
    config: LabelConfig,
    isVoxels: boolean,
    runFolder = 'labels',
  ) {
    this.#runFolder = runFolder;
    this.#sequences = sequences;
    this.#predictions = predictions;
    this.#isVoxels = isVoxels;
    this.index = {
      ...(isVoxels && { voxelSize: GRID.size }),
      sets: ['truth', ...predictions],
      sequences: sequences.map((sequence) => ({
        name: sequence.name,
        scans: filesIn([sequence], isVoxels ? 'voxels' : 'velodyne', '.bin').map(({ name }) => name),
      })),
      classes: [...config.names].map(([id, name]) => ({
        id,
        name,
        colour: config.colours.get(id) ?? [],
        learningClass: config.classOf[id],
      })),
    };
  }

  /** Both numbers are positions in the index. Returns undefined if either is out of range. */
  read(sequenceNumber: number, scanNumber: number): Sample | undefined {
    const name = this.index.sequences[sequenceNumber]?.scans[scanNumber];
    if (name === undefined) return undefined;
    const { folder, place } = this.#sequences[sequenceNumber];
    const folders = [
      join(folder, this.#isVoxels ? 'voxels' : 'labels'),
      ...this.#predictions.map((root) => {
        const [official, own] = ['predictions', this.#runFolder].map((inner) => join(root, place, inner));
        return existsSync(official) || !existsSync(own) ? official : own;
      }),
    ];
    const paths = folders.map((one) => join(one, `${name}.label`));
    return this.#isVoxels
      ? readVoxels(join(folder, 'voxels', `${name}.bin`), paths)
      : readPoints(join(folder, 'velodyne', `${name}.bin`), paths);
  }
}

function readSets<Values>(
  paths: string[],
  read: (path: string) => Values,
): { sets: [number, Values][]; problems: string[] } {
  const sets: [number, Values][] = [];
  const problems: string[] = [];
  for (const [set, path] of paths.entries()) {
    try {
      sets.push([set, read(path)]);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      problems[set] = error.message;
    }
  }
  return { sets, problems };
}

function readPoints(scanPath: string, labelPaths: string[]): Sample {
  const scan = new ArrayFiles(Float32Array).read(scanPath);
  const count = scan.length / 4;
  if (!Number.isInteger(count))
    throw new InputError(`${scanPath}: expected 16 bytes a point, got ${scan.byteLength} bytes.`);
  const { sets, problems } = readSets(labelPaths, (path) =>
    new ArrayFiles(Uint32Array).read(path, { count, as: scanPath }),
  );
  const floats = ['x', 'y', 'z', 'intensity'].map((name, field) => [
    name,
    new Float32Array(count).map((_, i) => scan[4 * i + field]),
  ]);
  const labels = sets.flatMap(([set, values]) => [
    [`id${set}`, new Uint16Array(values.map((label) => label & ID_MASK))],
    [`instance${set}`, new Uint16Array(values.map((label) => label >>> 16))],
  ]);
  return { count, columns: Object.fromEntries([...floats, ...labels]), problems };
}

/** Reads the voxels that the scan or any label set occupies. `seen` marks the scan's own. */
function readVoxels(inputPath: string, labelPaths: string[]): Sample {
  const as = `a grid of ${GRID.cells.join(' x ')}`;
  const input = new ArrayFiles(Uint8Array).read(inputPath, { count: VOXELS / 8, as });
  const { sets, problems } = readSets(labelPaths, (path) =>
    new ArrayFiles(Uint16Array).read(path, { count: VOXELS, as }),
  );
  const isSeen = (voxel: number): number => (input[voxel >> 3] >> (7 - (voxel & 7))) & 1;
  const voxels: number[] = [];
  for (let voxel = 0; voxel < VOXELS; voxel++)
    if (isSeen(voxel) || sets.some(([, ids]) => ids[voxel] > 0)) voxels.push(voxel);
  const [, across, up] = GRID.cells;
  const centres = [across * up, up, 1].map((stride, axis) => [
    'xyz'[axis],
    Float32Array.from(
      voxels,
      (voxel) => GRID.corner[axis] + GRID.size * ((Math.floor(voxel / stride) % GRID.cells[axis]) + 0.5),
    ),
  ]);
  const labels = sets.map(([set, ids]) => [`id${set}`, Uint16Array.from(voxels, (voxel) => ids[voxel])]);
  return {
    count: voxels.length,
    columns: Object.fromEntries([...centres, ...labels, ['seen', Uint8Array.from(voxels, isSeen)]]),
    problems,
  };
}
