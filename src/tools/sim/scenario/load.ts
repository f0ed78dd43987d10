import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { quote, quoteUpTo, UsageError } from '../../../core/errors.js';
import { type Fault, findFaults, refuseFaults } from '../../../core/validation.js';
import { PACKAGE_FOLDER } from '../../../core/version.js';
import { inOwnLetterCase } from '../../../pipeline/config/letter-case.js';
import { findSensorFaults } from '../../../pipeline/config/validate.js';
import { readYamlFile } from '../../../pipeline/config/yaml-file.js';
import { STREET_SCENARIO } from '../drive.js';
import { reachOf, SIMULATED_MODELS } from '../velodyne.js';
import {
  DEFAULT_MODEL,
  type ScenarioFile,
  ScenarioSchema,
  type ScenarioSensor,
  SIMULATED_SENSOR_SCHEMAS,
} from './schema.js';
import { lengthOf } from './world.js';

export const SHIPPED_SCENARIOS = ['street', 'highway', 'tunnel', 'hills', 'forest', 'room'];

/** The road is built of flat slices, which a shorter hill would show. */
const SHORTEST_HILL = { road: 50, room: 5 };
const LENGTHS = { road: [480, 20_000], room: [40, 400] };
const LEAST_VERTICAL_VIEW_DEGREES = 1;

function* sensorConflicts(sensor: ScenarioSensor, name: string): Generator<[string, string]> {
  const height = sensor.mount[2];
  if (height <= 0)
    yield ['mount', `expected ${name}.mount to have a z above 0, which is the ground, got ${height}.`];
  if (sensor.type === 'ouster' && sensor.verticalViewDeg) {
    const [lowest, highest] = sensor.verticalViewDeg;
    if (highest - lowest < LEAST_VERTICAL_VIEW_DEGREES)
      yield [
        'verticalViewDeg',
        `expected ${name}.verticalViewDeg to rise by at least a degree, got ${quote(sensor.verticalViewDeg)}.`,
      ];
  }
  if (sensor.type !== 'velodyne' || sensor.range === undefined) return;
  const model = SIMULATED_MODELS.find((one) => one.name === (sensor.model ?? DEFAULT_MODEL));
  if (model && sensor.range > reachOf(model))
    yield [
      'range',
      `expected ${name}.range to be at most ${reachOf(model)}, all that the ${model.name}'s packets hold, got ${sensor.range}.`,
    ];
}

function* roadFaults({ road = {} }: ScenarioFile): Generator<Fault> {
  const { kind = STREET_SCENARIO.scenery, slope, hills, tunnel } = road;
  const length = lengthOf(road);
  const scale = kind === 'room' ? 'room' : 'road';
  const fault = (key: string, wanted: string, got: unknown): Fault => ({
    path: ['road', key],
    message: `expected road.${key} to be ${wanted}, got ${got === undefined ? 'nothing' : quote(got)}.`,
  });
  const [shortest, longest] = LENGTHS[scale];
  if (length < shortest || length > longest)
    yield fault('length', `from ${shortest} to ${longest} for the kind ${kind}`, length);
  if (tunnel && kind !== 'street') yield fault('kind', 'street, the only kind with a tunnel', kind);
  if (tunnel && !(tunnel[0] < tunnel[1] && tunnel[1] <= length))
    yield fault('tunnel', `a start and a later end, within the road's ${length} m`, tunnel);
  if (hills && slope === undefined) yield fault('slope', 'given for the hills, such as 0.1', slope);
  const mostHills = Math.floor(length / SHORTEST_HILL[scale]);
  if (hills && hills > mostHills) yield fault('hills', `at most ${mostHills} on ${length} m of road`, hills);
}

/** A shipped scenario's name wins over a file of that name. */
export function scenarioPath(nameOrPath: string): string {
  if (SHIPPED_SCENARIOS.includes(nameOrPath)) return join(PACKAGE_FOLDER, 'scenarios', `${nameOrPath}.yaml`);
  if (existsSync(nameOrPath) && !statSync(nameOrPath).isDirectory()) return nameOrPath;
  throw new UsageError(
    `expected a scenario: one of ${SHIPPED_SCENARIOS.join(', ')}, or the path of a YAML file, got ${quoteUpTo(300, nameOrPath)}, which is neither.`,
  );
}

export function loadScenario(nameOrPath: string): ScenarioFile {
  const { content, placeOf } = readYamlFile(scenarioPath(nameOrPath));
  const root = inOwnLetterCase(content, ScenarioSchema, SIMULATED_SENSOR_SCHEMAS);
  const faults = findFaults(ScenarioSchema, root, []);
  const scenario = root as ScenarioFile;
  refuseFaults(
    [
      ...(faults.length > 0 ? faults : roadFaults(scenario)),
      ...findSensorFaults(root, SIMULATED_SENSOR_SCHEMAS, sensorConflicts),
    ],
    placeOf,
  );
  return scenario;
}
