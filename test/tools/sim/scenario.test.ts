import { describe, expect, it } from 'vitest';
import { now } from '../../../src/core/clock.js';
import { between, RADIANS_PER_DEGREE, rotationVector } from '../../../src/core/pose.js';
import { parseRadarCfg } from '../../../src/sensors/mmwave/cfg.js';
import { setUpDemoSensors } from '../../../src/tools/sim/demo-sensors.js';
import { filesOf } from '../../../src/tools/sim/scenario/files.js';
import { loadScenario, SHIPPED_SCENARIOS } from '../../../src/tools/sim/scenario/load.js';
import { ScenarioSchema, SIMULATED_SENSOR_SCHEMAS } from '../../../src/tools/sim/scenario/schema.js';
import { driveOf } from '../../../src/tools/sim/scenario/world.js';
import { fileWith, folderWith, readText } from '../../support/files.js';
import { distance, pointsOf, readAll, rms, sum } from '../../support/frames.js';
import { BUMPER, ROOF } from '../../support/simulated.js';

const RADAR = { type: 'ti-mmwave', mount: BUMPER };
const load = (content) =>
  loadScenario(
    fileWith('drive.yaml', JSON.stringify({ version: 1, sensors: { front: RADAR }, ...content }, null, 1)),
  );
const driveWith = (content) => driveOf(load(content));
const steps = (count, step) => Array.from({ length: count }, (_, i) => i * step);

/** One sensor's capture, read as `run` reads it. */
async function capture(sensor, world = {}) {
  const { contents, captures } = filesOf(
    load({ seconds: 0.1, vehicle: { start: 40 }, ...world, sensors: { one: sensor } }),
  );
  const files = [...contents].map(([name, pieces]) => [
    name,
    Buffer.concat([...pieces].map((piece) => Buffer.from(piece))),
  ]);
  const folder = folderWith(Object.fromEntries(files));
  const read = await readAll(`${folder}/${captures[0].name}`);
  expect(read.warnings.list()).toEqual([]);
  return { ...read, folder, points: read.frames.flatMap(pointsOf) };
}
const largest = (values) => values.reduce((a, b) => Math.max(a, b));
const farthest = (points) => largest(points.map((point) => Math.hypot(...point)));

describe('a scenario file', () => {
  it.each([
    [
      'road: { slope: 7 }',
      /drive\.yaml, line 3: expected road\.slope to be a number from 0 to 0\.25, got 7\./,
    ],
    [
      'road: { kind: moon }',
      /line 3: expected road\.kind to be one of street, highway, field, forest, room, got "moon"/,
    ],
    ['vehicle: { speed_swing: 0 }', /line 3: .* is not a setting\. Write it as speedSwing/],
    ['road: { tunnel: [700, 900] }', /line 3: .*within the road's 800 m, got \[700,900\]/],
    ['road: { kind: field, tunnel: [0, 90] }', /line 3: .*street, the only kind with a tunnel, got "field"/],
    ['road: { length: 80 }', /from 480 to 20000 for the kind street, got 80/],
    ['road: { hills: 3 }', /line 3: expected road\.slope to be given for the hills/],
    ['road: { hills: 30, slope: 0.1 }', /at most 16 on 800 m of road, got 30/],
    [
      'traffic:\n  vehicles:\n  - { ahead: 5, left: 0 }',
      /line 5: expected traffic\.vehicles\.0\.speed .* got nothing/,
    ],
  ])('is refused for %j', (line, message) => {
    const text = `version: 1\nsensors: { front: ${JSON.stringify(RADAR)} }\n${line}\n`;
    expect(() => loadScenario(fileWith('drive.yaml', text))).toThrow(message);
  });

  it.each([
    [{ type: 'sonar' }, /one of velodyne, ouster, solid-state, ti-mmwave, got "sonar"/],
    [{ type: 'ouster', mount: undefined }, /sensors\.roof\.mount to be six numbers.* got nothing/],
    [{ type: 'ouster', mount: [0, 0, 0, 0, 0, 0] }, /a z above 0, which is the ground, got 0/],
    [{ type: 'ouster', verticalViewDeg: [10, -10] }, /to rise by at least a degree, got \[10,-10\]/],
    [{ type: 'velodyne', layers: 8 }, /"sensors\.roof\.layers" is not a setting/],
    [{ type: 'velodyne', range: 200 }, /at most 131, all that the HDL-32E's packets hold, got 200/],
  ])('is refused for the sensor %j', (sensor, message) => {
    expect(() => load({ sensors: { roof: { mount: ROOF, ...sensor } } })).toThrow(message);
  });

  it('needs its version, and a sensor whose name is safe for a file', () => {
    expect(() => load({ version: 2 })).toThrow(/line 2: expected version to be 1, .* got 2/);
    expect(() => load({ sensors: {} })).toThrow(/at least one name to its sensor, got {}/);
    expect(() => load({ sensors: { '../front': RADAR } })).toThrow(/a sensor's name .* got "..\/front"/);
  });

  it('may be saved by Windows, in any letter case', () => {
    const text = readText('scenarios/highway.yaml')
      .replaceAll('ahead', 'Ahead')
      .replace('kind: highway', 'KIND: Highway');
    const bytes = Buffer.from(
      `\ufeff${text.replace('ouster', 'Ouster').replaceAll('\n', '\r\n')}`,
      'utf16le',
    );
    expect(loadScenario(fileWith('drive.yaml', bytes))).toEqual(loadScenario('highway'));
  });

  it('has all its keys in the manual, whose example is valid', () => {
    const page = readText('docs/simulator.md');
    const { road, vehicle, traffic } = ScenarioSchema.properties;
    const schemas = [
      road,
      vehicle,
      traffic,
      traffic.properties.vehicles.items,
      ...Object.values(SIMULATED_SENSOR_SCHEMAS),
    ];
    const keys = schemas.flatMap(({ properties }) => Object.keys(properties));
    expect(keys.filter((key) => !page.includes(`${key}\``))).toEqual([]);
    const [, example] = /```yaml\n(.*?)```/s.exec(page);
    expect(Object.keys(loadScenario(fileWith('drive.yaml', example)).sensors)).toContain('roof');
  });
});

describe('the world', () => {
  it('has the speed, its swing and the start that are asked for', () => {
    const drive = driveWith({ vehicle: { start: 30, speed: 8, speedSwing: 0.5 } });
    const speeds = steps(180, 0.1).map((time) => drive.velocityAt(time).linear[0]);
    expect([drive.poseAt(0).position[0], Math.min(...speeds), Math.max(...speeds)]).toEqual(
      [30, 4, 12].map((value) => expect.closeTo(value, 1)),
    );
  });

  it.each([
    [undefined, 2],
    [5, 5],
  ])('with hills: %s has %i crests in its length, as steep as the slope', (hills, crests) => {
    const drive = driveWith({ road: { length: 1000, slope: 0.12, hills }, vehicle: { speed: 1 } });
    const heights = steps(1001, 1).map((metres) => drive.poseAt(metres).position[2]);
    const rises = heights.slice(1).map((height, i) => height - heights[i]);
    expect(Math.max(...rises)).toBeCloseTo(0.12, 3);
    expect(rises.filter((rise, i) => rise > 0 && rises[i + 1] < 0)).toHaveLength(crests);
    expect(distance(drive.poseAt(1000).position, drive.poseAt(0).position)).toBeLessThan(0.001);
  });

  it('has buildings in a street, low things by a highway, and nothing in a field', () => {
    const tallest = (kind) =>
      largest(
        driveWith({ road: { kind } })
          .surfacesAt(0, 100)
          .flatMap(({ corners }) => corners.map(([, , z]) => z)),
      );
    expect([
      tallest('street') > 12,
      tallest('highway') > 4 && tallest('highway') < 9,
      tallest('field'),
    ]).toEqual([true, true, 0]);
  });

  it('has a roof only in the tunnel', async () => {
    const upwards = { type: 'ouster', mount: ROOF, layers: 4, verticalViewDeg: [55, 60] };
    const [inside, outside] = await Promise.all(
      [
        [20, 70],
        [200, 300],
      ].map((tunnel) => capture(upwards, { road: { tunnel } })),
    );
    expect(inside.points.length).toBeGreaterThan(4000);
    expect(largest(inside.points.map(([, , z]) => z + ROOF[2]))).toBeCloseTo(6, 0);
    expect(outside.points.length).toBeLessThan(1000);
  });

  it('has as much traffic as is asked for, all one way on a highway', () => {
    const speedsOn = (kind) =>
      driveWith({ road: { kind, length: 2000 }, traffic: { perKilometre: 15 } }).movers.map(
        ({ speed }) => speed,
      );
    const oncoming = (speeds) => [speeds.length, speeds.filter((speed) => speed < 0).length];
    expect([speedsOn('street'), speedsOn('highway')].map(oncoming)).toEqual([
      [30, 15],
      [30, 0],
    ]);
  });

  it('shows a placed vehicle to the lidar inside its true box', async () => {
    const { points, folder } = await capture(
      { type: 'velodyne', mount: ROOF, noise: 0 },
      { road: { kind: 'field' }, traffic: { vehicles: [{ ahead: 20, left: 4, speed: -7, lorry: true }] } },
    );
    const [, , x, y, z, length, width, height, yaw, vx] = readText(folder, 'truth-boxes.csv')
      .split('\n')[1]
      .split(',')
      .map(Number);
    expect([x, y, z, length, width, height, Math.abs(yaw), vx]).toEqual(
      [20, 4, 1.9, 12, 2.5, 3.8, Math.PI, -7].map((value) => expect.closeTo(value, 0.5)),
    );
    const seen = points.filter((point) => point[2] + ROOF[2] > 0.6);
    expect(seen.length).toBeGreaterThan(300);
    // The two close by 0.9 m in half a turn.
    expect(largest(seen.map((point) => Math.abs(point[0] + ROOF[0] - x)))).toBeLessThan(length / 2 + 1);
    expect(largest(seen.map((point) => Math.abs(point[1] - y)))).toBeCloseTo(width / 2, 0.5);
  });
});

describe('a lidar', () => {
  const elevationsOf = (points) =>
    [
      ...new Set(points.map(([x, y, z]) => Math.round(Math.atan2(z, Math.hypot(x, y)) / RADIANS_PER_DEGREE))),
    ].sort((a, b) => a - b);

  it.each([
    ['VLP-16', 16],
    ['VLS-128', 128],
  ])('of the model %s has %i rings', async (model, rings) => {
    const { frames } = await capture({ type: 'velodyne', model, mount: ROOF });
    expect(new Set(frames[0].column('ring')).size).toBe(rings);
  });

  it('has the layers, view and step that are asked for', async () => {
    const sensor = {
      type: 'ouster',
      mount: ROOF,
      layers: 5,
      verticalViewDeg: [-30, -10],
      angularStepDeg: 0.5,
    };
    const { points } = await capture(sensor, { road: { kind: 'field' } });
    expect(elevationsOf(points)).toEqual([-30, -25, -20, -15, -10]);
    expect(points.length / (5 * 720)).toBeCloseTo(0.99, 1.7);
  });

  it.each(['velodyne', 'ouster'])('of the type %s has its range, noise and mount', async (type) => {
    const standing = { road: { kind: 'field' }, vehicle: { speed: 0 } };
    const pointsWith = async (noise) =>
      (await capture({ type, mount: [0, 0, 3, 0, 0, 0], range: 20, noise }, standing)).points;
    const errorsOf = (points) => points.map((point) => Math.hypot(...point) * (1 + 3 / point[2]));
    const [exact, noisy] = await Promise.all([0, 0.2].map(pointsWith));
    expect(farthest(exact)).toBeCloseTo(19, -0.4);
    expect(rms(errorsOf(exact))).toBeLessThan(0.005);
    expect(rms(errorsOf(noisy))).toBeCloseTo(0.22, 1);
  });
});

describe('a radar', () => {
  const read = async (keys, world = {}) => {
    const { frames, recording } = await capture({ ...RADAR, ...keys }, { seconds: 2, ...world });
    // Each frame starts with the bumper.
    const rows = frames.flatMap((frame) =>
      pointsOf(frame)
        .map(([x, y], i) => ({
          range: Math.hypot(x, y),
          degrees: Math.atan2(y, x) / RADIANS_PER_DEGREE,
          doppler: frame.doppler[i],
        }))
        .slice(1),
    );
    return { rows, perFrame: rows.length / frames.length, cfg: parseRadarCfg(recording.radarCfg.text) };
  };

  it('sees as far and as wide as is asked for, and its .cfg says how far', async () => {
    const { rows, cfg } = await read({ range: 30, viewDeg: 50, noise: 0, angleNoiseDeg: 0 });
    expect(largest(rows.map(({ range }) => range))).toBeCloseTo(29.5, 0);
    expect(largest(rows.map(({ degrees }) => Math.abs(degrees)))).toBeCloseTo(24.5, 0);
    expect(cfg.maxRange).toBeCloseTo(30, 1);
  });

  it.each([
    ['noise', 'range', 0.4],
    ['angleNoiseDeg', 'degrees', 3],
    ['dopplerNoise', 'doppler', 1],
  ])('has %s in its %s', async (key, field, sigma) => {
    const [exact, noisy] = await Promise.all([0, sigma].map((value) => read({ [key]: value })));
    expect(rms(noisy.rows.map((row, i) => row[field] - exact.rows[i][field])) / sigma).toBeCloseTo(1, 0.7);
  });

  it('wraps its Doppler at maxDoppler', async () => {
    const meanDoppler = async (maxDoppler) => {
      const { rows, cfg } = await read({ maxDoppler, viewDeg: 30 });
      expect(cfg.maxDoppler).toBeCloseTo(maxDoppler, 1);
      return sum(rows.map(({ doppler }) => doppler)) / rows.length;
    };
    expect(await meanDoppler(50)).toBeLessThan(-9);
    expect(await meanDoppler(8)).toBeGreaterThan(4);
  });

  it('gives as many points and false alarms as are asked for', async () => {
    expect((await read({ points: 80 })).perFrame).toBeCloseTo(80, -1);
    expect((await read({ falseAlarms: 7 }, { road: { kind: 'field' } })).perFrame).toBe(7);
  });
});

describe.each(SHIPPED_SCENARIOS)('the shipped %s', (name) => {
  it('goes on past the end of its loop with no jump, and has scenery all round', () => {
    const drive = driveOf(loadScenario(name));
    const { roadLength, speed } = drive.scenario;
    const lap = roadLength / speed;
    const moves = steps(Math.ceil(22 * lap), 0.1).map((time) =>
      between(drive.poseAt(time), drive.poseAt(time + 0.1)),
    );
    expect(
      largest(moves.map(({ position }) => Math.abs(Math.hypot(...position) / (0.1 * speed) - 1))),
    ).toBeLessThan(0.35);
    expect(largest(moves.map(({ orientation }) => Math.hypot(...rotationVector(orientation))))).toBeLessThan(
      0.05,
    );
    for (const time of steps(12, lap / 10)) {
      const standing = drive.surfacesAt(time, 60).filter(({ material }) => !material.isGround);
      expect(standing.length).toBeGreaterThan(100);
    }
  });
});

it.each(['street', 'highway', 'tunnel', 'hills'])('the shipped %s has traffic near its start', (name) => {
  const drive = driveOf(loadScenario(name));
  const gaps = drive.movers.map((mover) =>
    distance(drive.poseOf(mover, 2).position, drive.poseAt(2).position),
  );
  expect(Math.min(...gaps)).toBeLessThan(30);
});

it("tells the demo the truth by the host's clock", () => {
  const { sensors, truthAt } = setUpDemoSensors(loadScenario('street'));
  expect(sensors.map(({ id }) => id)).toEqual(['roof', 'front']);
  const time = now();
  const [before, after] = [time, time + 0.1].map(truthAt);
  expect(between(before.pose, after.pose).position[0] / 0.1).toBeCloseTo(before.velocity.linear[0], 0.5);
});
