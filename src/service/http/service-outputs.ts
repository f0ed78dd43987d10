// The outputs that only a running service has: its trajectory, the truth, range images and its status.

import type { RangeImage } from '../../pipeline/engine/types.js';
import type { Estimate } from '../../pipeline/estimator.js';
import { latestOf, lidarTopics, noResultYet, stampOf, trajectoryOf } from '../../pipeline/outputs/lookup.js';
import { type Output, OutputError, RANK, route, type StreamTopic } from '../../pipeline/outputs/output.js';
import { pack } from '../../pipeline/outputs/pack.js';
import type { LiveSensor } from '../live-sensor.js';
import type { Playback } from '../playback/playback.js';
import { MAX_POSES, ratesOf } from '../pose-ring.js';
import type { Service } from '../service.js';
import type { Trajectory } from '../trajectory.js';
import type { Truth } from '../truth.js';
import { healthView } from './health.js';
import { parametersView } from './parameters.js';
import type { Served } from './routes.js';
import type { SensorsReply, TruthMessage } from './schemas.js';
import { TrajectoryQuery, TrajectoryReply } from './schemas.js';

/** The stream's trajectory covers about the last minute. */
const STREAMED_POSES = 600;

function trajectoryView(
  service: Service,
  { source = 'vehicle', since = 0, limit = MAX_POSES }: { source?: string; since?: number; limit?: number },
): TrajectoryReply {
  const [trajectory, { time }] = trajectoryOf<Trajectory>(service, source);
  const { frame, parentFrame } = trajectory;
  return {
    source,
    ...stampOf(service, time),
    frame,
    parentFrame,
    resets: service.resets,
    poses: trajectory.poses(since, limit),
  };
}

const trajectoryOutput: Output<Served> = {
  routes: ({ service }) => [
    route({
      url: '/v1/trajectory',
      summary: 'The poses of the last half hour',
      query: TrajectoryQuery,
      reply: TrajectoryReply,
      isBulky: true,
      read: (query) => trajectoryView(service, query),
    }),
  ],
  topics: ({ service }) => [
    {
      name: 'trajectory',
      changesWith: 'tick',
      rank: RANK.bulky,
      read: () => trajectoryView(service, { limit: STREAMED_POSES }),
    },
  ],
};

function truthOf({ truth }: Service): Truth {
  if (truth) return truth;
  throw new OutputError('unknown', 'expected the simulator, or a recording with true poses, got neither.');
}

/** Samples the true poses at the times of the vehicle's trajectory. */
function trueTrajectoryView(service: Service): TrajectoryReply {
  const truth = truthOf(service);
  const estimate = trajectoryView(service, {});
  return {
    ...estimate,
    source: 'truth',
    poses: estimate.poses.flatMap(({ time }) => {
      const pose = truth.poseAt(time);
      return pose ? { ...pose, ...ratesOf(truth.velocityAt(time)) } : [];
    }),
  };
}

/** Samples the truth at the time of the vehicle's latest state. */
function truthView(service: Service): TruthMessage {
  const truth = truthOf(service);
  const [, { time }] = trajectoryOf<Trajectory>(service);
  const pose = truth.poseAt(time);
  if (!pose) throw noResultYet(service);
  return { ...pose, velocity: truth.velocityAt(time) };
}

const truthOutput: Output<Served> = {
  routes: ({ service }) => [
    route({
      url: '/v1/truth',
      summary: 'The true poses, of the simulator or a recording',
      reply: TrajectoryReply,
      read: () => trueTrajectoryView(service),
    }),
  ],
  topics: ({ service }) => [{ name: 'truth', changesWith: 'vehicle', read: () => truthView(service) }],
};

function rangeImageAsBinary(service: Service, lidar: LiveSensor, image: RangeImage, topic: string): Buffer {
  const { rows: height, columns: width, centimetres, patchNumbers, patchLabels } = image;
  const stamp = stampOf(service, latestOf(service, lidar).time);
  return pack(
    { topic, source: lidar.id, ...stamp, count: width * height, width, height },
    { centimetres, patchNumber: patchNumbers, patchLabel: patchLabels },
  );
}

/** The engine draws the image only when it is asked for, so the message comes a moment later. */
function readRangeImage(service: Service, lidar: LiveSensor): StreamTopic['read'] {
  let drawn: { image: RangeImage; after: Estimate | undefined } | undefined;
  let isDrawing = false;
  return ({ topic, onReady }) => {
    if (drawn && drawn.after === lidar.latest) return rangeImageAsBinary(service, lidar, drawn.image, topic);
    if (isDrawing || !lidar.latest) return undefined;
    isDrawing = true;
    const { frontEnd } = service.estimator.sensorNamed(lidar.id);
    void frontEnd.drawRangeImage()?.then((image) => {
      drawn = { image, after: lidar.latest };
      isDrawing = false;
      onReady();
    });
    return undefined;
  };
}

const rangeImageOutput: Output<Served> = {
  topics: ({ service }) =>
    lidarTopics(service, 'range', (lidar) => ({ rank: RANK.bulky, read: readRangeImage(service, lidar) })),
};

export function playbackOf(playback: Playback | undefined): Playback {
  if (playback) return playback;
  throw new OutputError('unknown', 'expected a recording opened by "groundspeed view", got live sensors.');
}

export function sensorsView(service: Service): SensorsReply {
  return {
    sensors: [...service.sensors.values()].map((sensor) => sensor.report()),
    measuring: service.measuring.map((sensor) => sensor.report()),
  };
}

/**
 * Only the topics are here. Their routes have their own status codes or take a PATCH, so they are in
 * routes.ts and control-routes.ts.
 */
const statusOutput: Output<Served> = {
  topics: (served) => [
    { name: 'sensors', changesWith: 'tick', isRecorded: true, read: () => sensorsView(served.service) },
    { name: 'health', changesWith: 'tick', read: () => healthView(served) },
    { name: 'parameters', changesWith: 'tuned', read: () => parametersView(served.service) },
    { name: 'playback', changesWith: 'playback', read: () => playbackOf(served.playback).report() },
  ],
};

export const SERVICE_OUTPUTS = [trajectoryOutput, truthOutput, rangeImageOutput, statusOutput];
