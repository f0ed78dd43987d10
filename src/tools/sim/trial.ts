// Runs simulated sensors through the real decoders, engines and filter, and keeps the truth beside each result.

import type { Frame } from '../../core/frame.js';
import type { Mount, Pose } from '../../core/pose.js';
import { Warnings } from '../../core/warnings.js';
import { DecodedFrames } from '../../io/decoded-frames.js';
import { followDrive } from '../../pipeline/drive.js';
import type { Motion, Odometry } from '../../pipeline/engine/types.js';
import type { DriveInput } from '../../pipeline/input-order.js';
import type { StageParameters } from '../../pipeline/settings.js';
import type { VehicleMotion } from '../../pipeline/vehicle-state.js';
import type { Decoder, DecoderSink } from '../../sensors/decoder.js';
import { parseRadarCfg, type RadarCfg } from '../../sensors/mmwave/cfg.js';
import { MmwaveDecoder } from '../../sensors/mmwave/decoder.js';
import type { Drive, Velocity } from './drive.js';
import { type Emission, type LidarMake, SimulatedLidar } from './lidar.js';
import { decoderFor } from './lidar-makes.js';
import { type RadarMake, SIMULATED_RADAR_CFG, SimulatedRadar } from './radar.js';

export interface TrialSensor {
  id: string;
  mount: Mount;
  /** What the config claims, if that is not the truth. */
  configuredMount?: Mount;
  /** Without it the sensor is a radar. */
  lidar?: LidarMake;
  radarCfg?: string;
  radar?: RadarMake;
  /** Whether the frame of this number and time never arrives. */
  isLost?(index: number, time: number): boolean;
}

export interface Sample<Result extends Motion> {
  time: number;
  result: Result;
  truePose: Pose;
  trueVelocity: Velocity;
}

export interface Trial {
  sensors: Record<string, Sample<Odometry>[]>;
  /** At the frames of the first sensor, and of all others once that has fallen silent. */
  vehicle: Sample<VehicleMotion>[];
}

function makeDecoder(sensor: TrialSensor, radarCfg: RadarCfg, sink: DecoderSink): Decoder {
  return sensor.lidar ? decoderFor(sensor.lidar, sink) : new MmwaveDecoder(sink, radarCfg);
}

/** A simulated sensor in the form of a recording. */
export function simulatedInput(drive: Drive, sensor: TrialSensor, seconds: number): DriveInput {
  const { id, mount, lidar, radarCfg: cfgText = SIMULATED_RADAR_CFG } = sensor;
  const source = lidar
    ? new SimulatedLidar(drive, lidar, mount)
    : new SimulatedRadar(drive, mount, sensor.radar, cfgText);
  const radarCfg = parseRadarCfg(cfgText);
  const decoded = new DecodedFrames(new Warnings());
  const decoder = makeDecoder(sensor, radarCfg, decoded);
  function* pieces(): Generator<Emission['bytes']> {
    for (let index = 0; index < Math.round(seconds / source.period); index++) {
      if (!sensor.isLost?.(index, index * source.period)) yield* source.emit(index).map(({ bytes }) => bytes);
    }
  }
  const frames = (): Iterable<Frame> => decoded.from(decoder, pieces());
  return {
    id,
    recording: {
      kind: lidar ? 'lidar' : 'radar',
      description: 'simulated',
      fields: decoder.pool.fields,
      hasGyro: lidar?.encodeImu !== undefined,
      paths: [],
      progress: () => 0,
      frames,
    },
    own: { mount: sensor.configuredMount ?? mount },
    timeOffset: 0,
  };
}

export async function runTrial(
  drive: Drive,
  sensors: TrialSensor[],
  seconds: number,
  parameters: StageParameters = {},
): Promise<Trial> {
  const inputs = sensors.map((sensor) => simulatedInput(drive, sensor, seconds));
  const trial: Trial = { sensors: Object.fromEntries(inputs.map(({ id }) => [id, []])), vehicle: [] };
  const steps = followDrive({ inputs, parameters, stages: ['odometry'] }, new Warnings());
  for await (const { input, time, result, vehicle } of steps) {
    if (!result.odometry) continue;
    const samples = trial.sensors[input.id];
    const truePose = drive.poseAt(time);
    // A lidar reports its mean velocity since the scan before.
    const span = input.recording.kind === 'lidar' ? time - (samples.at(-1)?.time ?? time - 0.1) : 0;
    const trueVelocity = drive.velocityAt(time - span / 2, undefined, span || undefined);
    samples.push({ time, result: result.odometry, truePose, trueVelocity });

    const state = vehicle?.atFrame;
    if (!state || (input !== inputs[0] && !state.missingSources.includes(inputs[0].id))) continue;
    trial.vehicle.push({
      time,
      result: state,
      truePose,
      trueVelocity: inputs.length > 1 ? drive.velocityAt(time) : trueVelocity,
    });
  }
  return trial;
}
