// SemanticKITTI's classes and splits, in the form of its label configs.
import type { LabelFile } from './label-config.js';

/** In the order of the learning classes. The first id of each is the one that predictions use. */
const CLASSES: Record<number, string>[][] = [
  [{ 0: 'unlabeled' }, { 1: 'outlier', 52: 'other-structure', 99: 'other-object' }],
  [{ 10: 'car' }, { 252: 'moving-car' }],
  [{ 11: 'bicycle' }],
  [{ 15: 'motorcycle' }],
  [{ 18: 'truck' }, { 258: 'moving-truck' }],
  [
    { 20: 'other-vehicle' },
    { 13: 'bus', 16: 'on-rails', 256: 'moving-on-rails', 257: 'moving-bus', 259: 'moving-other-vehicle' },
  ],
  [{ 30: 'person' }, { 254: 'moving-person' }],
  [{ 31: 'bicyclist' }, { 253: 'moving-bicyclist' }],
  [{ 32: 'motorcyclist' }, { 255: 'moving-motorcyclist' }],
  [{ 40: 'road' }, { 60: 'lane-marking' }],
  [{ 44: 'parking' }],
  [{ 48: 'sidewalk' }],
  [{ 49: 'other-ground' }],
  [{ 50: 'building' }],
  [{ 51: 'fence' }],
  [{ 70: 'vegetation' }],
  [{ 71: 'trunk' }],
  [{ 72: 'terrain' }],
  [{ 80: 'pole' }],
  [{ 81: 'traffic-sign' }],
];
/** A colour as RGB, then the ids that have it. */
const COLOURS = [
  [0x000000, 0],
  [0xff0000, 1, 81],
  [0x6496f5, 10, 252],
  [0x64e6f5, 11],
  [0x6450fa, 13, 257],
  [0x1e3c96, 15],
  [0x0000ff, 16, 20, 256, 259],
  [0x501eb4, 18, 258],
  [0xff1e1e, 30, 254],
  [0xff28c8, 31, 253],
  [0x961e5a, 32, 255],
  [0xff00ff, 40],
  [0xff96ff, 44],
  [0x4b004b, 48],
  [0xaf004b, 49],
  [0xffc800, 50],
  [0xff7832, 51],
  [0xff9600, 52],
  [0x96ffaa, 60],
  [0x00af00, 70],
  [0x873c00, 71],
  [0x96f050, 72],
  [0xfff096, 80],
  [0x32ffff, 99],
];
const STATIC = 9;
const MOVING = 251;
const SPLIT = {
  train: [0, 1, 2, 3, 4, 5, 6, 7, 9, 10],
  valid: [8],
  test: Array.from({ length: 11 }, (_, i) => 11 + i),
};

function labelFileOf(classes: Record<number, string>[][]): LabelFile {
  const idsOf = (groups: Record<number, string>[]): number[] => groups.flatMap(Object.keys).map(Number);
  return {
    labels: Object.assign({}, ...classes.flat()),
    color_map: Object.fromEntries(
      COLOURS.flatMap(([rgb, ...ids]) => ids.map((id) => [id, [rgb & 255, (rgb >> 8) & 255, rgb >> 16]])),
    ),
    learning_map: Object.fromEntries(
      classes.flatMap((groups, index) => idsOf(groups).map((id) => [id, index])),
    ),
    learning_map_inv: Object.fromEntries(classes.map((groups, index) => [index, idsOf(groups)[0]])),
    learning_ignore: { 0: true },
    split: SPLIT,
  };
}

export const SEMANTIC_LABELS = labelFileOf(CLASSES);

const namesBetween = (least: number, most: number): Record<number, string> =>
  Object.fromEntries(
    Object.entries(SEMANTIC_LABELS.labels).filter(([id]) => Number(id) >= least && Number(id) <= most),
  );

/** For the task of segmenting moving objects. */
export const MOTION_LABELS = labelFileOf([
  [namesBetween(0, 1)],
  [{ [STATIC]: 'static' }, namesBetween(2, MOVING - 1)],
  [{ [MOVING]: 'moving' }, namesBetween(MOVING + 1, 0xffff)],
]);

/** The classes that have instances. */
export const THINGS = CLASSES.slice(1, 9).flatMap(([first]) => Object.values(first));
export const GROUND_IDS = [40, 44, 48, 49, 60, 72];
export const UNLABELLED_IDS = [0, 1];
export const VEGETATION_ID = 70;

const groundOrNot = (isGround: boolean): Record<number, string> =>
  Object.fromEntries(
    Object.entries(namesBetween(2, 0xffff)).filter(([id]) => GROUND_IDS.includes(Number(id)) === isGround),
  );

/** The label config by which each task is scored. */
export const LABELS_BY_TASK = {
  semantics: SEMANTIC_LABELS,
  mos: MOTION_LABELS,
  ground: labelFileOf([[namesBetween(0, 1)], [groundOrNot(true)], [groundOrNot(false)]]),
};
