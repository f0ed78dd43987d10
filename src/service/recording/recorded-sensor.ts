import { TiedClock } from '../../core/clock.js';
import { inFile } from '../../core/errors.js';
import type { Frame, OptionalField, SensorKind } from '../../core/frame.js';
import { type MeasurementSeries, type MeasuringKind, sourcesOfSensor } from '../../core/measurement.js';
import { Warnings } from '../../core/warnings.js';
import { DecodedFrames } from '../../io/decoded-frames.js';
import type { Recording } from '../../io/recording.js';
import type { SensorConfig } from '../../pipeline/config/schema.js';
import { SensorFeed } from '../../sensors/feed.js';
import { makeOf } from '../../sensors/makes.js';
import { warnOfRadarCfg } from '../../sensors/mmwave/cfg-advice.js';
import type { RecordedDrive } from './recorded-drive.js';

/**
 * Finds the description in force when the sensor's first bytes came. Returns undefined if no bytes ever did.
 */
async function firstDescription(
  drive: RecordedDrive,
  id: string,
  needsOne: boolean,
): Promise<{ text?: string; bytes: Uint8Array } | undefined> {
  let text: string | undefined;
  for await (const event of drive.events(new Warnings())) {
    if (event.id !== id) continue;
    if (event.isDescription) text = Buffer.from(event.data).toString();
    else if (text !== undefined || !needsOne) return { text, bytes: Buffer.from(event.data) };
  }
  return undefined;
}

/** Those of a topic are known only from its messages. */
function fieldsOf(
  sensor: SensorConfig,
  { text, bytes }: { text?: string; bytes: Uint8Array },
): readonly OptionalField[] {
  const trial = new SensorFeed(sensor, text, { warnings: new Warnings(), onFrame: () => {} });
  trial.push(bytes, 0);
  return trial.decoder?.pool.fields ?? [];
}

/** All that an IMU or wheels measured, on the host's clock. */
export async function readRecordedMeasurements(
  drive: RecordedDrive,
  id: string,
  kind: MeasuringKind,
  sensor: SensorConfig,
  warnings: Warnings,
): Promise<MeasurementSeries[]> {
  const series = sourcesOfSensor(id, kind, sensor.mount).map(
    (source): MeasurementSeries => ({ ...source, samples: [] }),
  );
  const feed = new SensorFeed(sensor, undefined, {
    warnings,
    onFrame: () => {},
    onMeasurement: (measured, sample) => series.find((one) => one.kind === measured)?.samples.push(sample),
  });
  for await (const { id: from, isDescription, data, time } of drive.events(new Warnings())) {
    if (from === id && isDescription)
      inFile(drive.paths[0], () => feed.describe(Buffer.from(data).toString()));
    else if (from === id) feed.push(data, time);
  }
  return series;
}

/**
 * Opens one sensor of a recording for the commands on files. Returns undefined if the sensor sent nothing.
 */
export async function openRecordedSensor(
  drive: RecordedDrive,
  id: string,
  kind: SensorKind,
  sensor: SensorConfig,
  { warnings, isAlone }: { warnings: Warnings; isAlone: boolean },
): Promise<Recording | undefined> {
  const { description, hasGyro } = makeOf(sensor);
  const first = await firstDescription(drive, id, description?.isRequired ?? false);
  if (!first) return undefined;
  const decoded = new DecodedFrames(warnings);
  const clock = new TiedClock();
  const onFrame = (frame: Frame): void => {
    // A lone sensor keeps its own, more exact, frame intervals. Several cannot, since their clocks drift
    // apart.
    if (isAlone) frame.hostTime = clock.follow(frame.time, frame.hostTime);
    decoded.onFrame(frame);
  };
  const feed = inFile(drive.paths[0], () => new SensorFeed(sensor, first.text, { warnings, onFrame }));
  const { radarCfg } = feed;
  let progress = 0;
  let rank = 0;

  async function* frames(): AsyncGenerator<Frame> {
    const events = drive.events(warnings, (share) => {
      progress = share;
    });
    for await (const { id: from, isDescription, data, time } of events) {
      // A frame that silence ends must rank before the event that reveals the silence, so each event takes
      // two ranks.
      rank++;
      if (feed.hasFallenSilent(time)) yield* decoded.after(() => feed.flush());
      rank++;
      if (from !== id) continue;
      yield* decoded.after(() => {
        if (isDescription) inFile(drive.paths[0], () => feed.describe(Buffer.from(data).toString()));
        else feed.push(data, time);
      });
      if (isDescription && feed.radarCfg?.text !== radarCfg?.text) warnOfRadarCfg(feed.radarCfg, warnings);
    }
    rank++;
    yield* decoded.after(() => feed.flush());
  }

  return {
    kind,
    description: `the bytes of ${id}`,
    fields: fieldsOf(sensor, first),
    powerName: 'snr_db',
    radarCfg,
    hasGyro,
    paths: drive.paths,
    arrivalRank: () => rank,
    progress: () => progress,
    frames,
  };
}
