// GndNet beside line fit: time, and the error of the height where no ground was seen. docs/performance.md has the method.
import { join, resolve } from 'node:path';
import { table } from '../dist/cli/table.js';
import { median, quantile } from '../dist/core/statistics.js';
import { createEngine } from '../dist/pipeline/engine/addon.js';
import { loadLabelConfig } from '../dist/tools/dataset/label-config.js';
import { filesIn, sequencesIn, thoseWith } from '../dist/tools/dataset/layout.js';
import { SEMANTIC_LABELS } from '../dist/tools/dataset/semantic-kitti.js';
import { labelledSample, simulatedSample } from '../dist/tools/training-samples/samples.js';
import { errorsInShadows, errorsWhereUnseen, meanErrors } from '../dist/tools/training-samples/trial.js';

/** Far from the seeds that the shipped model was trained on. */
const SEEDS = Array.from({ length: 60 }, (_, i) => 900_000 + i);
const ROUNDS = 10;
const METHODS = /** @type {const} */ (['line-fit', 'gndnet']);

const dataset = process.argv[2] && resolve(process.env.INIT_CWD ?? '.', process.argv[2]);
const files = dataset
  ? filesIn(
      thoseWith('labels', sequencesIn(dataset, {}, loadLabelConfig(undefined, SEMANTIC_LABELS))),
      'labels',
      '.label',
    )
  : [];
const labelled = files.map(
  ({ sequence, name, path }) =>
    () =>
      labelledSample(join(sequence.folder, 'velodyne', `${name}.bin`), path),
);

const frames = (
  dataset ? labelled.slice(0, 50).map((read) => read()) : SEEDS.slice(0, 12).map(simulatedSample)
).map(({ frame }) => frame);
const engines = METHODS.map((method) => createEngine('lidar', { threads: 1, ground: { method } }));
/** @type {number[][]} */
const times = METHODS.map(() => []);
for (let round = 0; round < ROUNDS; round++) {
  for (const [i, engine] of engines.entries())
    for (const frame of frames) times[i].push(Number((await engine.process(frame)).ground?.computeMs));
}
for (const engine of engines) engine.close();
const speeds = METHODS.map((method, i) => [
  method,
  ...[median(times[i]), quantile(times[i], 0.99), median(times[i]) / median(times[0])].map((value) =>
    value.toFixed(2),
  ),
]);
console.log(`${table([['Method', 'Median ms', 'p99 ms', 'Ratio'], ...speeds])}\n`);

/** @type {Record<string, import('../dist/tools/training-samples/trial.js').HiddenCell[][]>} */
const errors = { Simulated: [], Labelled: [] };
for (const seed of SEEDS) errors.Simulated.push(await errorsWhereUnseen(simulatedSample(seed)));
for (const [i, read] of labelled.entries()) errors.Labelled.push(await errorsInShadows(read(), i));
const rows = Object.entries(errors).flatMap(([name, scans]) =>
  ['near', 'far'].flatMap((where) => {
    const cells = scans.flat().filter(({ lineFit }) => Number.isNaN(lineFit) === (where === 'far'));
    const centimetres = Object.values(meanErrors(cells)).map((error) =>
      Number.isNaN(error) ? '' : (100 * error).toFixed(1),
    );
    return cells.length > 0 ? [[`${name}, ${where}`, cells.length, ...centimetres]] : [];
  }),
);
console.log(
  table([['Mean error in hidden cells, cm', 'Cells', 'Line fit', 'Interpolated', 'GndNet'], ...rows]),
);
