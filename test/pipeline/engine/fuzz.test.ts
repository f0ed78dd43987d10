// Each entry point of the addon, with any settings that the schemas allow and with wild values. The process
// must live, and all that is thrown must be a refusal. "npm run test:deep -- fuzz-engines" runs this under sanitizers.
import fc from 'fast-check';
import { afterEach, expect, it } from 'vitest';
import { loadAddon } from '../../../src/core/addon.js';
import { createEngine, createTracker, loadEngines } from '../../../src/pipeline/engine/addon.js';
import * as Options from '../../../src/pipeline/engine/options.js';
import { tracksOf } from '../../../src/pipeline/engine/tables.js';
import { ouster } from '../../../src/tools/sim/ouster.js';
import { frameOf } from '../../support/frames.js';
import { tries } from '../../support/fuzzing.js';
import { lidar, RADAR, simulatedFrames } from '../../support/simulated.js';

const WILD = [0, -0, 1e-42, 1e-7, 1e9, -1e21, 3e38];
const finite = fc.oneof(
  { weight: 4, arbitrary: fc.integer({ min: -3000, max: 3000 }).map((value) => value / 100) },
  fc.constantFrom(...WILD),
);
const anyNumber = fc.oneof({ weight: 6, arbitrary: finite }, fc.float());
const list = (values, length) => fc.array(values, { minLength: length, maxLength: length });
const mount = fc.option(
  fc
    .tuple(
      list(fc.double({ min: -100, max: 100, noNaN: true }), 3),
      list(fc.double({ min: -6.3, max: 6.3, noNaN: true }), 3),
    )
    .map((parts) => parts.flat()),
  { nil: undefined, freq: 2 },
);
const pause = fc.oneof({ weight: 5, arbitrary: fc.constant(0.1) }, finite);
/** They cost only time, and their greatest values minutes of it. */
const CHEAPER = { planeIterations: 300, nSegments: 600, nBins: 400, gridCells: 200 };

function valuesOf(name, schema) {
  if (schema.anyOf) return fc.constantFrom(...schema.anyOf.map((choice) => choice.const));
  if (schema.type === 'boolean') return fc.boolean();
  if (schema.type === 'string') return fc.constant('');
  if (schema.type === 'array')
    return list(fc.oneof(fc.integer({ min: -30, max: 30 }), valuesOf(name, schema.items)), schema.minItems);
  const [min, max] = [schema.minimum, CHEAPER[name] ?? schema.maximum];
  const between =
    schema.type === 'integer'
      ? fc.integer({ min, max })
      : fc.nat(1000).map((share) => min + (max - min) * (share / 1000) ** 3);
  return fc.oneof(between, fc.constantFrom(min, max));
}

/** Only a few at a time, or no scan would get far. */
const optionsOf = ({ properties }) =>
  fc
    .array(
      fc.oneof(
        ...Object.entries(properties).map(([name, schema]) =>
          fc.tuple(fc.constant(name), valuesOf(name, schema)),
        ),
      ),
      { maxLength: 4 },
    )
    .map(Object.fromEntries);

const rowsOf = (frame, fields) =>
  Array.from({ length: frame.count }, (_, i) => ['x', 'y', 'z', ...fields].map((field) => frame[field][i]));
const [LIDAR_FIELDS, RADAR_FIELDS] = [
  ['timeOffset', 'intensity'],
  ['doppler', 'powerDb'],
];
const scans = (await simulatedFrames(lidar(16, { lidar: ouster(16, undefined, 512) }), 0.4)).map((frame) =>
  rowsOf(frame, LIDAR_FIELDS),
);
const echoes = (await simulatedFrames(RADAR, 0.4)).map((frame) => rowsOf(frame, RADAR_FIELDS));

/** What happens to a sound frame: a field is scaled, values are overwritten, and perhaps only some points stay. */
const harm = fc.record({
  scaled: fc.option(fc.tuple(fc.nat(4), anyNumber), { freq: 2 }),
  overwritten: fc.array(fc.tuple(fc.nat(9999), fc.nat(4), anyNumber), { maxLength: 30 }),
  kept: fc.oneof({ weight: 4, arbitrary: fc.constant(1e9) }, fc.nat(300)),
  gyro: fc.option(fc.array(anyNumber, { maxLength: 40 }), { freq: 2 }),
  pause,
});

function harmed(sound, fields, harms) {
  let time = 0;
  return harms.map(({ scaled, overwritten, kept, gyro, pause }, index) => {
    const rows = sound[index % sound.length].slice(0, kept).map((row) => [...row]);
    for (const row of scaled ? rows : []) row[scaled[0]] *= scaled[1];
    for (const [point, field, value] of rows.length > 0 ? overwritten : [])
      rows[point % rows.length][field] = value;
    time += pause;
    return Object.assign(frameOf(rows, time, fields), { gyro: gyro ? Float32Array.from(gyro) : undefined });
  });
}

let completed = 0;
// Refusing everything would prove nothing.
afterEach(() => {
  expect(completed).toBeGreaterThan(10);
  completed = 0;
});

async function withEngine(make, use) {
  let engine = null;
  try {
    engine = make();
    await use(engine);
    completed++;
  } catch (error) {
    if (error.name === 'AssertionError') throw error;
    expect(error.message).toMatch(/^expected /);
  } finally {
    engine?.close();
  }
}

const lidarStages = fc.record({
  ground: optionsOf(Options.GroundOptions),
  odometry: optionsOf(Options.OdometryOptions),
  obstacles: optionsOf(Options.ObstacleOptions),
});
const harms = (most) => fc.array(harm, { minLength: 1, maxLength: most });

it('a lidar engine', async () => {
  const drive = (stages, mount, threads, harms) =>
    withEngine(
      () => createEngine('lidar', { ...stages, mount, threads }),
      async (engine) => {
        for (const frame of harmed(scans, LIDAR_FIELDS, harms)) {
          const { ground } = await engine.process(frame);
          if (ground.groundPoints + ground.unknownPoints > frame.count)
            throw new Error('more labels than points');
        }
        await engine.drawRangeImage();
      },
    );
  await fc.assert(
    fc.asyncProperty(lidarStages, mount, fc.integer({ min: 1, max: 2 }), harms(4), drive),
    tries(100),
  );
});

it('the pillars for training', async () => {
  const gather = (harms) =>
    withEngine(
      () => new (loadEngines().PillarEngine)(),
      async (engine) => {
        const pillars = await engine.process(harmed(scans, LIDAR_FIELDS, harms)[0]);
        if (pillars && !pillars.planes.every(Number.isFinite)) throw new Error('a plane is not finite');
      },
    );
  await fc.assert(fc.asyncProperty(harms(1), gather), tries(50));
});

it('a radar engine', async () => {
  const drive = (doppler, mount, harms) =>
    withEngine(
      () => createEngine('radar', { doppler, mount, threads: 1 }),
      (engine) => Promise.all(harmed(echoes, RADAR_FIELDS, harms).map((frame) => engine.process(frame))),
    );
  await fc.assert(fc.asyncProperty(optionsOf(Options.DopplerOptions), mount, harms(8), drive), tries(200));
});

const sources = fc.tuple(mount, mount, optionsOf(Options.DopplerOptions)).map(([first, second, doppler]) => [
  { kind: 'lidar', mount: first },
  { kind: 'radar', mount: second, doppler },
  { kind: 'gyro', mount: second },
]);
const diagonal = (values) => Array.from({ length: 36 }, (_, i) => (i % 7 === 0 ? values[i / 7] : 0));

/** What `valid` promises of a state, whatever went in. */
function expectSound({ pose, velocity }, hasSpeed) {
  expect(hasSpeed).toBe(true);
  expect([pose, velocity].flatMap(Object.values).flat().every(Number.isFinite)).toBe(true);
  expect(Math.hypot(...pose.orientation)).toBeCloseTo(1, 6);
  for (const { covariance } of [pose, velocity])
    expect(Math.min(...[0, 7, 14, 21, 28, 35].map((at) => covariance[at]))).toBeGreaterThan(-1e-6);
}

/** What holds of any list of tracks. */
function expectTracks(result, obstacles, { maxCoastSeconds = 1 }) {
  const tracks = tracksOf(result);
  const ids = tracks.map(({ id }) => id);
  expect(result.table.every(Number.isFinite)).toBe(true);
  expect(new Set(ids).size).toBe(ids.length);
  expect(result.trackOfObstacle.length).toBe(obstacles);
  for (const { id, size, yaw, velocity, moving, unseenSeconds, trackedSeconds, seenBy } of tracks) {
    expect(Number.isInteger(id) && id > 0 && Math.min(...size, unseenSeconds, trackedSeconds) >= 0).toBe(
      true,
    );
    expect(Math.abs(yaw)).toBeLessThan(Math.PI / 2 + 1e-3);
    expect(unseenSeconds).toBeLessThan(maxCoastSeconds + 1e-3);
    expect(seenBy.length).toBeGreaterThan(0);
    if (!moving) expect(Math.hypot(...velocity)).toBe(0);
  }
  return tracks.length;
}

it('the fusion', async () => {
  const measurement = fc.record({
    source: fc.nat(2),
    pause,
    usable: fc.boolean(),
    partial: fc.boolean(),
    twist: list(finite, 6),
    covariance: fc.oneof(list(finite.map(Math.abs), 6).map(diagonal), list(finite, 36)),
  });
  const fuse = (sources, fusion, measurements) =>
    withEngine(
      () => new (loadEngines().FusionEngine)({ sources, fusion }),
      async (engine) => {
        let [time, newestTime, hasSpeed] = [0, Number.NEGATIVE_INFINITY, false];
        for (const one of measurements) {
          time += one.pause;
          const { newest, atMeasurement } = await engine.process([{ ...one, time }]);
          // Only a measurement that is far behind is left out, and time never runs back.
          if (time >= newestTime - 0.5) expect(atMeasurement?.time).toBe(time);
          newestTime = Math.max(newestTime, time);
          expect(newest.time).toBe(newestTime);
          hasSpeed ||= one.usable && sources[one.source].kind !== 'gyro';
          for (const state of [newest, atMeasurement].filter((state) => state?.valid))
            expectSound(state, hasSpeed);
        }
      },
    );
  await fc.assert(
    fc.asyncProperty(
      sources,
      optionsOf(Options.FusionOptions),
      fc.array(measurement, { maxLength: 12 }),
      fuse,
    ),
    tries(200),
  );
});

it('the tracker', async () => {
  const [{ obstacles }] = await (async (engine) => [await engine.process(frameOf(scans[0])), engine.close()])(
    createEngine('lidar', { threads: 1, ground: {}, obstacles: {} }),
  );
  const step = fc.record({
    source: fc.nat(1),
    harm,
    position: list(finite, 3),
    orientation: fc.oneof(fc.constant([0, 0, 0, 1]), list(finite, 4)),
    twist: list(finite, 6),
    valid: fc.boolean(),
    isStill: fc.boolean(),
  });
  const still = { position: [0, 0, 0], orientation: [0, 0, 0, 1] };
  let tracksSeen = 0;
  const follow = (sources, tracking, steps) =>
    withEngine(
      () => createTracker({ sources: sources.slice(0, 2), tracking }),
      async (tracker) => {
        const frames = harmed(
          echoes,
          RADAR_FIELDS,
          steps.map(({ harm }) => harm),
        );
        for (const [i, one] of steps.entries()) {
          const table = obstacles.table.slice();
          for (const [at, , value] of one.harm.overwritten) table[at % table.length] = value;
          const result = await tracker.process({
            ...one,
            ...(one.isStill && still),
            time: frames[i].time,
            frame: frames[i],
            obstacles: table,
          });
          tracksSeen += expectTracks(result, one.source === 0 ? obstacles.count : 0, tracking);
        }
      },
    );
  await fc.assert(
    fc.asyncProperty(sources, optionsOf(Options.TrackingOptions), fc.array(step, { maxLength: 10 }), follow),
    tries(100),
  );
  expect(tracksSeen).toBeGreaterThan(100);
});

it('arguments of any type', async () => {
  const addon = loadAddon();
  const keys = fc.constantFrom(
    'threads',
    'ground',
    'odometry',
    'doppler',
    'mount',
    'sources',
    'kind',
    'fusion',
    'tracking',
    'time',
    'count',
    'x',
    'y',
    'z',
    'labels',
    'obstacleNumbers',
    'gyro',
    'source',
    'frame',
    'obstacles',
    'twist',
  );
  const anything = fc.anything({ key: keys, maxDepth: 2, withTypedArray: true, withBigInt: true });
  const settings = {
    threads: 1,
    ground: {},
    doppler: {},
    fusion: {},
    tracking: {},
    sources: [{ kind: 'lidar' }],
  };
  const input = {
    source: 0,
    twist: Array(6).fill(0),
    covariance: diagonal(Array(6).fill(1)),
    usable: true,
    partial: false,
    position: [0, 0, 0],
    orientation: [0, 0, 0, 1],
    obstacles: new Float32Array(),
  };
  const changes = fc.dictionary(keys, anything, { maxKeys: 2 });
  const call = (name, settingChanges, inputChanges) =>
    withEngine(
      () => new addon[`${name}Engine`]({ ...settings, ...settingChanges }),
      (engine) => {
        const given = { ...frameOf(echoes[0], 0, RADAR_FIELDS), ...input, ...inputChanges };
        return engine.process(name === 'Fusion' ? [given] : given);
      },
    );
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom('Lidar', 'Radar', 'Fusion', 'Tracker', 'Pillar'),
      changes,
      changes,
      call,
    ),
    tries(300),
  );
});
