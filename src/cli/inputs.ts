import { parse, resolve } from 'node:path';
import type { Command } from 'commander';
import { messageOf, quote, UsageError } from '../core/errors.js';
import type { SensorKind } from '../core/frame.js';
import type { MeasurementKind, MeasurementSeries } from '../core/measurement.js';
import { MEASUREMENT_KINDS } from '../core/measurement.js';
import type { Mount } from '../core/pose.js';
import type { Warnings } from '../core/warnings.js';
import { openWholeBag } from '../io/bag/whole-bag.js';
import { parseTextFile } from '../io/files.js';
import { bagFilesAt, openRecording } from '../io/open.js';
import type { RecordingOptions } from '../io/recording.js';
import { hasColumnsOf, parseMeasurementCsv } from '../io/table/measurement-csv.js';
import { loadConfig } from '../pipeline/config/load.js';
import type { Config, SensorConfig } from '../pipeline/config/schema.js';
import type { DriveInput } from '../pipeline/input-order.js';
import { kindOf, makeOf } from '../sensors/makes.js';
import { RecordedDrive } from '../service/recording/recorded-drive.js';
import { openRecordedInputs } from '../service/recording/recorded-inputs.js';
import { parseMount, parseSeconds, repeated, setOption, withRecordingFlags } from './arguments.js';

export interface DriveFlags extends Omit<RecordingOptions, 'warnings'> {
  config?: string;
  set?: string[];
  mount?: Mount[];
  sensor?: string[];
  timeOffset?: number[];
  gyro?: string;
  gyroMount?: Mount;
  wheels?: string;
  wholeBag?: boolean;
}

/** The argument and flags of a command that takes the recordings of one drive. */
export function withDriveInputs(command: Command): Command {
  return withDriveFlags(
    command.argument('<inputs...>', 'scan folders, captures or Doppler CSV files of one drive'),
  );
}

export function withDriveFlags(command: Command): Command {
  return withRecordingFlags(
    command
      .option(
        '--mount <x,y,z,roll,pitch,yaw>',
        'the pose on the vehicle, in metres and radians; once per input',
        repeated(parseMount),
      )
      .option('--whole-bag', "read all of a bag's sensors, with the mounts of /tf_static, and its IMU")
      .option('--config <file>', 'take settings from this config')
      .option('--sensor <id>', "the config's sensor that recorded it; once per input", repeated(String))
      .addOption(setOption())
      .option('--time-offset <seconds>', 'add this to its times; once per input', repeated(parseSeconds))
      .option('--wheels <file>', 'a CSV with t,speed in seconds and m/s')
      .option('--gyro <file>', 'a CSV with t,wx,wy,wz in seconds and rad/s, and perhaps ax,ay,az in m/s²')
      .option(
        '--gyro-mount <x,y,z,roll,pitch,yaw>',
        "the gyro's pose, if its axes are not the vehicle's",
        parseMount,
      ),
  );
}

/** A name that is safe for a folder and a CSV cell, and not yet taken. */
function idFor(path: string, taken: Set<string>): string {
  const { dir, name } = parse(resolve(path));
  const stem = ['points', 'capture', 'velodyne'].includes(name) ? parse(dir).base : name;
  const base = stem.replace(/[^\w-]+/g, '-').replace(/^[-_]+/, '') || 'input';
  let id = base;
  for (let n = 2; taken.has(id); n++) id = `${base}-${n}`;
  return id;
}

function namedSensor(config: Config, id: string | undefined): SensorConfig | undefined {
  if (id === undefined || Object.hasOwn(config.sensors, id))
    return id === undefined ? undefined : config.sensors[id];
  throw new UsageError(
    `expected --sensor to name one of the config's sensors (${Object.keys(config.sensors).join(', ') || 'it has none'}), got ${quote(id)}.`,
  );
}

function onlyOne(config: Config, kind: SensorKind): SensorConfig | undefined {
  const alike = Object.values(config.sensors).filter((sensor) => kindOf(sensor) === kind);
  return alike.length === 1 ? alike[0] : undefined;
}

function filesOf(sensor: SensorConfig | undefined): Partial<RecordingOptions> {
  if (!sensor) return {};
  const { description, decoderKeys = [] } = makeOf(sensor);
  return Object.fromEntries(
    Object.entries(sensor).filter(([key]) => key === description?.key || decoderKeys.includes(key)),
  );
}

async function openFiles(
  paths: string[],
  flags: DriveFlags,
  config: Config,
  warnings: Warnings,
): Promise<DriveInput[]> {
  for (const [flag, values] of Object.entries({
    '--mount': flags.mount,
    '--sensor': flags.sensor,
    '--time-offset': flags.timeOffset,
  })) {
    if (values && values.length !== paths.length)
      throw new UsageError(
        `expected ${flag} once for each of the ${paths.length} inputs, got it ${values.length} times.`,
      );
  }
  const taken = new Set(Object.keys(MEASUREMENT_KINDS));
  const inputs: DriveInput[] = [];
  for (const [index, path] of paths.entries()) {
    const named = namedSensor(config, flags.sensor?.[index]);
    const recording = await openRecording(path, {
      ...(named
        ? filesOf(named)
        : { ...filesOf(onlyOne(config, 'lidar')), ...filesOf(onlyOne(config, 'radar')) }),
      ...flags,
      warnings,
    });
    if (named && kindOf(named) !== recording.kind) {
      throw new UsageError(
        `expected a ${kindOf(named)}'s recording for the sensor ${flags.sensor?.[index]}, got ${recording.description} in ${path}.`,
      );
    }
    const alike = Object.entries(config.sensors).filter(([, sensor]) => kindOf(sensor) === recording.kind);
    if (!named && alike.length > 1) {
      warnings.add(
        'sensor-not-named',
        `the config has several ${recording.kind}s, so the mount and settings of none are used for ${path}. Name one with --sensor.`,
      );
    }
    const [configId, sensor] = named ? [flags.sensor?.[index], named] : alike.length === 1 ? alike[0] : [];
    const id = idFor(configId ?? path, taken);
    taken.add(id);
    const own = { ...sensor, mount: flags.mount?.[index] ?? sensor?.mount };
    inputs.push({ id, recording, own, timeOffset: flags.timeOffset?.[index] ?? 0 });
  }
  return inputs;
}

export interface OpenDrive {
  inputs: DriveInput[];
  measurements: MeasurementSeries[];
  config: Config;
}

async function openAllOfBag(
  paths: string[],
  flags: DriveFlags,
  config: Config,
  warnings: Warnings,
): Promise<OpenDrive> {
  if (paths.length > 1 || flags.mount || flags.sensor || flags.timeOffset || flags.topic)
    throw new UsageError(
      'expected --whole-bag with one bag, and no --mount, --sensor, --time-offset or --topic: the bag gives those.',
    );
  const options = { ...flags, warnings };
  const { sensors, measurements, hasVehicleFrame } = await openWholeBag(
    bagFilesAt(paths[0], options),
    options,
  );
  const taken = new Set([...Object.keys(MEASUREMENT_KINDS), 'vehicle']);
  const inputs = sensors.map(({ topic, recording, mount }): DriveInput => {
    const id = idFor(topic.replace(/\W+/g, '-'), taken);
    taken.add(id);
    return { id, recording, own: { mount }, timeOffset: 0 };
  });
  const fusion = hasVehicleFrame ? config.fusion : { motionModel: 'free' as const, ...config.fusion };
  return {
    inputs,
    measurements: openMeasurements(flags, warnings, measurements),
    config: { ...config, fusion },
  };
}

/** The inputs that `paths` hold, and their config. A recording of the service brings its own. */
export async function openInputs(paths: string[], flags: DriveFlags, warnings: Warnings): Promise<OpenDrive> {
  const drives = await Promise.all(paths.map(RecordedDrive.open));
  const drive = drives.find(Boolean);
  const config = loadConfig(flags.config, flags.set, drive?.config);
  if (!drive && flags.wholeBag) return openAllOfBag(paths, flags, config, warnings);
  if (!drive)
    return {
      inputs: await openFiles(paths, flags, config, warnings),
      measurements: openMeasurements(flags, warnings),
      config,
    };
  if (paths.length > 1 || flags.mount || flags.timeOffset) {
    throw new UsageError(
      'expected a recording of the service as the only input, with no --mount or --time-offset. Name its folder for all its files, and use --set sensors.ID.mount=[...].',
    );
  }
  const { inputs, measurements } = await openRecordedInputs(drive, config, flags.sensor, warnings);
  return { inputs, measurements: openMeasurements(flags, warnings, measurements), config };
}

/** Reads the measurement files that the flags name. They take the place of those of their kind in `others`. */
function openMeasurements(
  flags: DriveFlags,
  warnings: Warnings,
  others: MeasurementSeries[] = [],
): MeasurementSeries[] {
  const given = openGyro(flags, warnings);
  if (flags.wheels !== undefined)
    given.push({
      id: 'wheels',
      kind: 'wheels',
      samples: parseTextFile(flags.wheels, (text) => parseMeasurementCsv(text, 'wheels')),
    });
  return [...others.filter(({ kind }) => !given.some((one) => one.kind === kind)), ...given];
}

/** Each series takes its kind as its id. */
function openGyro({ gyro, gyroMount }: DriveFlags, warnings: Warnings): MeasurementSeries[] {
  if (gyro === undefined) return [];
  return parseTextFile(gyro, (text) => {
    const seriesOf = (kind: MeasurementKind): MeasurementSeries => ({
      id: kind,
      kind,
      mount: gyroMount,
      samples: parseMeasurementCsv(text, kind),
    });
    const series = [seriesOf('gyro')];
    try {
      if (hasColumnsOf(text, 'acceleration')) series.push(seriesOf('acceleration'));
    } catch (error) {
      // The rates are of use without it.
      warnings.add('bad-acceleration', `${gyro}: ${messageOf(error)} Its acceleration is left out.`);
    }
    return series;
  });
}
