import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { loadConfig } from '../../../src/pipeline/config/load.js';
import { settingsFor } from '../../../src/pipeline/settings.js';
import { fileWith } from '../../support/files.js';

const load = (text, overrides) => loadConfig(fileWith('car.yaml', text), overrides);

it("finds a sensor's files beside the config", () => {
  const path = fileWith(
    'car.yaml',
    'version: 1\nsensors:\n  front: { type: ti-mmwave, dataPort: /dev/x, cfg: front.cfg }',
  );
  expect(loadConfig(path).sensors.front.cfg).toBe(join(dirname(path), 'front.cfg'));
});

it("puts a sensor's own settings over the general ones, and those over its .cfg's", () => {
  const config = load(
    'doppler: { minPoints: 5, minRange: 1, maxDoppler: 0 }\nsensors: { a: { type: ti-mmwave, dataPort: x } }',
    ['sensors.a.doppler.minPoints=7'],
  );
  expect(settingsFor(config, config.sensors.a, { dopplerStep: 0.1, maxDoppler: 9 }).doppler).toEqual({
    minPoints: 7,
    minRange: 1,
    maxDoppler: 0,
    dopplerStep: 0.1,
  });
});

it('changes only the named one of two sensors that share an anchor', () => {
  const { sensors } = load('sensors:\n  a: &lidar { type: velodyne, port: 1 }\n  b: *lidar', [
    'sensors.b.port=2',
  ]);
  expect([sensors.a.port, sensors.b.port]).toEqual([1, 2]);
});

it('takes keys and choices in any letter case, and keeps that of names', () => {
  expect(
    load('HTTP: { Port: 1 }\nSensors:\n  Roof: { Type: Velodyne, MODEL: vlp-16, Ground: { maxslope: 1 } }'),
  ).toEqual({
    http: { port: 1 },
    sensors: { Roof: { type: 'velodyne', model: 'VLP-16', ground: { maxSlope: 1 } } },
  });
});

it.each([
  [
    'http:\n  port: 80000',
    /car\.yaml, line 2: expected http\.port to be a whole number from 0 to 65535, got 80000/,
  ],
  ['ground:\n  max_slope: 1', /line 2: "ground\.max_slope" is not a setting\. Write it as maxSlope/],
  ['sensor: {}', /Expected one of version, http, ros, sensors/],
  ['sensors:\n  roof: { type: velodine }', /one of velodyne, ouster, ti-mmwave, ros, push, got "velodine"/],
  [
    'sensors:\n  roof: { type: ouster }',
    /line 2: expected sensors\.roof\.host.*got nothing.*give "metadata"/,
  ],
  ['sensors:\n  a: { type: velodyne, settings: { rpm: 600 } }', /expected sensors\.a\.host/],
  ['sensors:\n  a: { type: velodyne, host: "http://lidar/" }', /without http/],
  ['sensors:\n  a: { type: velodyne, source: lidar }', /source to be an IP address/],
  [
    'sensors:\n  a: { type: ouster, host: os, settings: { udp_dest: x } }',
    /a\.settings\.udp_dest cannot be set/,
  ],
  ['http: { port: 1, Port: 2 }', /"http\.Port" is not a setting/],
  ['sensors:\n  a: { type: ti-mmwave, dataPort: x, commandPort: y }', /expected sensors\.a\.cfg/],
  ['sensors:\n  a: { type: velodyne, mount: [1, 2, 3] }', /six numbers.*got \[1,2,3\]/],
  ['sensors:\n  a: { type: velodyne, mount: [0, 0, 2, 0, 0, 90] }', /radians, not degrees, got 90/],
  ['sensors:\n  "a/../b": { type: velodyne }', /letters, digits/],
  ['version: 2', /newest that this release reads, got 2/],
  ['http: { port: 1', /expected YAML/],
  ['http: {}\nhttp: {}', /unique/],
  ['- a list', /the file to be a mapping/],
])('explains what is wrong with %j', (text, message) => {
  expect(() => load(text)).toThrow(message);
});

it.each([
  ['ground.maxSlope', /KEY=VALUE/],
  ['ground.maxSlope=steep', /^--set: expected ground\.maxSlope to be a number/],
  ['__proto__.polluted=1', /KEY=VALUE/],
  ['constructor.name=1', /"constructor" is not a setting/],
])('explains what is wrong with --set %s', (override, message) => {
  expect(() => load('', [override])).toThrow(message);
});
