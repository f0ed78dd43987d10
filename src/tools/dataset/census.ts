import { join } from 'node:path';
import { ArrayFiles } from './array-file.js';
import { ID_MASK, type LabelConfig } from './label-config.js';
import { namesIn, type Sequence, splitOf } from './layout.js';

export interface SequenceCount {
  sequence: string;
  split: string | null;
  scans: number;
  labels: number;
}

export interface ClassContent {
  id: number;
  /** Null if the label config does not list it. */
  name: string | null;
  points: number;
  share: number;
}

export function countFiles(sequences: Sequence[], config: LabelConfig): SequenceCount[] {
  return sequences.map(({ name, folder }) => ({
    sequence: name,
    split: [...config.splits.keys()].find((split) => splitOf(config, split).includes(name)) ?? null,
    scans: namesIn(join(folder, 'velodyne'), '.bin').length,
    labels: namesIn(join(folder, 'labels'), '.label').length,
  }));
}

/** Every id that is listed or that occurs, in all and by sequence. */
export function countContent(
  files: Iterable<{ sequence: Sequence; path: string }>,
  { names }: LabelConfig,
): { classes: ClassContent[]; sequences: Record<string, ClassContent[]> } {
  const reader = new ArrayFiles(Uint32Array);
  const bySequence = new Map<string, Float64Array>();
  for (const { sequence, path } of files) {
    const counts = bySequence.get(sequence.name) ?? new Float64Array(ID_MASK + 1);
    const labels = reader.read(path);
    for (let i = 0; i < labels.length; i++) counts[labels[i] & ID_MASK]++;
    bySequence.set(sequence.name, counts);
  }
  const total = [...bySequence.values()].reduce((sum, counts) => sum.map((count, id) => count + counts[id]));
  const ids = [...total.keys()].filter((id) => names.has(id) || total[id] > 0);
  const contentOf = (counts: Float64Array): ClassContent[] => {
    const all = counts.reduce((sum, count) => sum + count) || 1;
    return ids.map((id) => ({
      id,
      name: names.get(id) ?? null,
      points: counts[id],
      share: counts[id] / all,
    }));
  };
  return {
    classes: contentOf(total),
    sequences: Object.fromEntries([...bySequence].map(([name, counts]) => [name, contentOf(counts)])),
  };
}
