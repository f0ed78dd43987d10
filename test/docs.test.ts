import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { loadConfig } from '../src/pipeline/config/load.js';
import { loadEngines } from '../src/pipeline/engine/addon.js';
import {
  DopplerOptions,
  FusionOptions,
  GroundOptions,
  ObstacleOptions,
  OccupancyOptions,
  OdometryOptions,
  TrackingOptions,
} from '../src/pipeline/engine/options.js';
import { fileWith, readText } from './support/files.js';

it.each([
  ['ground', 'ground', GroundOptions],
  ['odometry', 'lidar-odometry', OdometryOptions],
  ['doppler', 'radar-odometry', DopplerOptions],
  ['obstacles', 'obstacles', ObstacleOptions],
  ['occupancy', 'occupancy', OccupancyOptions],
  ['tracking', 'tracks', TrackingOptions],
  ['fusion', 'vehicle-state', FusionOptions],
])('the engine, the schema and the manual agree on the parameters of %s', (section, page, schema) => {
  const defaults = loadEngines().defaults[section];
  const table = readText(`docs/${page}.md`).split('## Parameters')[1];
  const documented = [...table.matchAll(/^\| `(\w+)` \| ([^|]+) \|/gm)].map(([, name, value]) => [
    name,
    parse(value),
  ]);
  expect(Object.fromEntries(documented)).toEqual(defaults);
  expect(Object.keys(schema.properties).sort()).toEqual(Object.keys(defaults).sort());
  expect(loadConfig(fileWith('car.json', JSON.stringify({ [section]: defaults })))[section]).toEqual(
    defaults,
  );
});

it.each(['README.md', 'docs/configuration.md', 'docs/first-vehicle.md'])(
  'the config in %s is valid',
  (page) => {
    const [, yaml] = /```yaml\n(.*?)```/s.exec(readText(page));
    expect(Object.keys(loadConfig(fileWith('car.yaml', yaml)).sensors)).toContain('roof');
  },
);
