import { type Static, type TSchema, Type } from '@sinclair/typebox';
import { quote } from '../../core/errors.js';
import { findFaults, refuseFaults } from '../../core/validation.js';
import { readYamlFile } from '../../pipeline/config/yaml-file.js';

/** A label's low 16 bits are its class's id, and the high ones its instance. */
export const ID_MASK = 0xffff;
const MAX_CLASSES = 1000;

const byNumber = <Value extends TSchema>(value: Value) => Type.Record(Type.String(), value);
const LabelFile = Type.Object({
  labels: byNumber(Type.String()),
  color_map: Type.Optional(
    byNumber(Type.Array(Type.Integer({ minimum: 0, maximum: 255 }), { minItems: 3, maxItems: 3 })),
  ),
  learning_map: byNumber(Type.Integer({ minimum: 0, maximum: MAX_CLASSES - 1 })),
  learning_map_inv: byNumber(Type.Integer({ minimum: 0, maximum: ID_MASK })),
  learning_ignore: Type.Optional(byNumber(Type.Boolean())),
  split: Type.Optional(
    Type.Record(
      Type.String(),
      Type.Array(Type.Integer({ minimum: 0, maximum: 1e6 }), { description: 'a list of numbers' }),
    ),
  ),
});
export type LabelFile = Static<typeof LabelFile>;

export interface LearningClass {
  name: string;
  /** The raw label id that stands for this class in a file. */
  id: number;
  isIgnored: boolean;
}

export interface LabelConfig {
  names: Map<number, string>;
  /** Red, green and blue. */
  colours: Map<number, number[]>;
  classes: LearningClass[];
  /** The learning class of each id. An id that is not listed is of class 0. */
  classOf: Uint16Array;
  splits: Map<string, number[]>;
}

/** Yields the key path of each inconsistent value, and what is wrong with it. */
function* conflictsIn(file: LabelFile): Generator<[string[], string]> {
  const count = Object.keys(file.learning_map_inv).length;
  for (const section of ['labels', 'learning_map', 'learning_map_inv', 'learning_ignore'] as const) {
    const most = section === 'labels' || section === 'learning_map' ? ID_MASK : count - 1;
    for (const key of Object.keys(file[section] ?? {})) {
      if (!/^\d+$/.test(key) || Number(key) > most)
        yield [
          [section],
          `expected the keys of ${section} to be whole numbers up to ${most}, got ${quote(key)}.`,
        ];
    }
  }
  if (count < 2 || count > MAX_CLASSES)
    yield [['learning_map_inv'], `expected 2 to ${MAX_CLASSES} classes in learning_map_inv, got ${count}.`];
  for (const id of Object.values(file.learning_map_inv).filter((one) => file.labels[one] === undefined))
    yield [['labels'], `expected a name for the id ${id} in labels, got none.`];
  for (const [id, index] of Object.entries(file.learning_map)) {
    if (index >= count)
      yield [
        ['learning_map'],
        `expected learning_map.${id} to be a class of learning_map_inv, below ${count}, got ${index}.`,
      ];
  }
}

function readLabelFile(path: string): LabelFile {
  const { content, placeOf } = readYamlFile(path);
  refuseFaults(findFaults(LabelFile, content, []), placeOf);
  refuseFaults(
    [...conflictsIn(content as LabelFile)].map(([path, message]) => ({ path, message })),
    placeOf,
  );
  return content as LabelFile;
}

/** From a file such as semantic-kitti.yaml, or else from `builtIn`. */
export function loadLabelConfig(path: string | undefined, builtIn: LabelFile): LabelConfig {
  const file = path === undefined ? builtIn : readLabelFile(path);
  const names = new Map(Object.entries(file.labels).map(([id, name]) => [Number(id), name]));
  const classOf = new Uint16Array(ID_MASK + 1);
  for (const [id, index] of Object.entries(file.learning_map)) classOf[Number(id)] = index;
  const classes = Object.entries(file.learning_map_inv).map(([index, id]) => ({
    name: file.labels[id],
    id,
    isIgnored: file.learning_ignore?.[index] ?? false,
  }));
  // Label configs store colours as BGR.
  const colours = new Map(
    Object.entries(file.color_map ?? {}).map(([id, colour]) => [Number(id), colour.toReversed()]),
  );
  return { names, colours, classes, classOf, splits: new Map(Object.entries(file.split ?? {})) };
}
