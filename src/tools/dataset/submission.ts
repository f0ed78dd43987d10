import { statSync } from 'node:fs';
import { promisify } from 'node:util';
import yauzl from 'yauzl';
import { InputError, messageOf, quote } from '../../core/errors.js';
import { withFile } from '../../core/file-errors.js';
import { filesIn, listSome, type Sequence } from './layout.js';

/** Each task's input files, and a prediction's size in bytes per byte of input. */
export const TASKS = {
  segmentation: { folder: 'velodyne', ratio: 1 / 4 },
  panoptic: { folder: 'velodyne', ratio: 1 / 4 },
  completion: { folder: 'voxels', ratio: 16 },
};

/** Each entry's size, by its name. Nothing is unpacked. */
async function entriesOf(path: string): Promise<Map<string, number>> {
  withFile('read', path, () => statSync(path));
  const entries = new Map<string, number>();
  try {
    const zip = await promisify<string, yauzl.Options, yauzl.ZipFile>(yauzl.open)(path, {
      strictFileNames: true,
    });
    await new Promise((resolve, reject) => {
      zip.on('entry', ({ fileName, uncompressedSize }: yauzl.Entry) =>
        entries.set(fileName, uncompressedSize),
      );
      zip.on('end', resolve).on('error', reject);
    });
    return entries;
  } catch (error) {
    throw new InputError(
      `${path}: expected a zip archive, got one that cannot be read: ${quote(messageOf(error))}.`,
    );
  }
}

/** All that the benchmark's server would refuse, and how many predictions it expects. */
export async function checkSubmission(
  path: string,
  sequences: Sequence[],
  task: keyof typeof TASKS,
): Promise<{ predictions: number; faults: string[] }> {
  const { folder, ratio } = TASKS[task];
  const entries = await entriesOf(path);
  const wanted = new Map(
    filesIn(sequences, folder, '.bin').map(({ sequence, name, path: input }) => [
      `sequences/${sequence.name}/predictions/${name}.label`,
      ratio * withFile('read', input, () => statSync(input)).size,
    ]),
  );
  const folders = [
    'sequences/',
    ...sequences.flatMap(({ name }) => [`sequences/${name}/`, `sequences/${name}/predictions/`]),
  ];
  const isExtra = (name: string): boolean =>
    !wanted.has(name) && !name.endsWith('/') && name !== 'description.txt';
  const lists: Record<string, string[]> = {
    'Expected a name that ends in .zip, got': path.endsWith('.zip') ? [] : [path],
    'Expected an entry for each folder, as "zip -r NAME.zip sequences" makes them, got none for':
      folders.filter((name) => !entries.has(name)),
    'Expected a prediction for each scan, got no': [...wanted.keys()].filter((name) => !entries.has(name)),
    'Expected a label for each point or voxel, got': [...wanted]
      .filter(([name, size]) => (entries.get(name) ?? size) !== size)
      .map(([name, size]) => `${entries.get(name)} bytes for ${size} in ${name}`),
    'Expected no other files than description.txt, got':
      task === 'completion' ? [...entries.keys()].filter(isExtra).map(quote) : [],
  };
  const faults = Object.entries(lists).flatMap(([words, names]) =>
    names.length > 0 ? [`${words} ${listSome(names)}.`] : [],
  );
  return { predictions: wanted.size, faults };
}
