import { InputError, inFile, quote, UsageError } from '../../core/errors.js';
import { givesPoints, type MeasurementSeries } from '../../core/measurement.js';
import { Warnings } from '../../core/warnings.js';
import type { Config } from '../../pipeline/config/schema.js';
import { sensorsToFuse } from '../../pipeline/estimator.js';
import type { DriveInput } from '../../pipeline/input-order.js';
import { kindOf, makeOf } from '../../sensors/makes.js';
import type { RecordedDrive } from './recorded-drive.js';
import { openRecordedSensor, readRecordedMeasurements } from './recorded-sensor.js';

/** The sensors that are `named`, or else those that the service would fuse, lidars first. */
function chooseSensors(
  drive: RecordedDrive,
  config: Config,
  named: string[] | undefined,
  warnings: Warnings,
): string[] {
  const recorded = Object.keys(drive.config.sensors);
  const ids = recorded.filter((id) => config.sensors[id]?.type === drive.config.sensors[id].type);
  const unknown = named
    ? named.find((id) => !ids.includes(id))
    : ids.length === 0
      ? Object.keys(config.sensors).join(', ')
      : undefined;
  if (unknown !== undefined)
    throw new UsageError(
      `expected sensors of the recording (${recorded.join(', ')}), of the same type, got ${quote(unknown)}.`,
    );
  if (named) return [...new Set(named)];

  const all = ids
    .flatMap((id) => {
      const kind = kindOf(config.sensors[id]);
      return givesPoints(kind) ? { id, kind, own: config.sensors[id] } : [];
    })
    .sort((a, b) => Number(a.kind === 'radar') - Number(b.kind === 'radar'));
  const chosen = sensorsToFuse(all).map(({ id }) => id);
  if (chosen.length < all.length) {
    warnings.add(
      'no-mount',
      `without a mount, ${all.flatMap(({ id }) => (chosen.includes(id) ? [] : id)).join(' and ')} cannot be used beside ${chosen[0]}. Give each a mount, or take one alone with --sensor.`,
    );
  }
  return [...chosen, ...ids.filter((id) => !givesPoints(kindOf(config.sensors[id])))];
}

/** The config, with the mounts that the sensors' transports found where it gives none. */
async function withRecordedMounts(drive: RecordedDrive, config: Config): Promise<Config> {
  const sensors = { ...config.sensors };
  const lacking = new Set(
    Object.keys(sensors).filter(
      (id) => !sensors[id].mount && makeOf(sensors[id]).mountIn && kindOf(sensors[id]) !== 'wheels',
    ),
  );
  for await (const { id, isDescription, data } of lacking.size > 0 ? drive.events(new Warnings()) : []) {
    if (!isDescription || !lacking.has(id)) continue;
    const mount = inFile(drive.paths[0], () => makeOf(sensors[id]).mountIn?.(Buffer.from(data).toString()));
    if (!mount) continue;
    sensors[id] = { ...sensors[id], mount };
    lacking.delete(id);
    if (lacking.size === 0) break;
  }
  return { ...config, sensors };
}

/** A recording of the service as inputs for the commands on files, one for each sensor that sent something. */
export async function openRecordedInputs(
  drive: RecordedDrive,
  given: Config,
  named: string[] | undefined,
  warnings: Warnings,
): Promise<{ inputs: DriveInput[]; measurements: MeasurementSeries[] }> {
  const config = await withRecordedMounts(drive, given);
  const ids = chooseSensors(drive, config, named, warnings);
  const inputs: DriveInput[] = [];
  const measurements: MeasurementSeries[] = [];
  for (const id of ids) {
    const sensor = config.sensors[id];
    const kind = kindOf(sensor);
    if (!givesPoints(kind)) {
      measurements.push(...(await readRecordedMeasurements(drive, id, kind, sensor, warnings)));
      continue;
    }
    const recording = await openRecordedSensor(drive, id, kind, sensor, {
      warnings,
      isAlone: ids.length === 1,
    });
    if (recording) inputs.push({ id, recording, own: sensor, timeOffset: 0 });
    else warnings.add(`silent-${id}`, `${id} sent nothing during the recording.`);
  }
  if (inputs.length > 0) return { inputs, measurements };
  throw new InputError(`${drive.paths[0]}: expected the bytes of ${ids.join(' or ')}, got none.`);
}
