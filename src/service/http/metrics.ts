// The Prometheus metrics. docs/operation.md lists them.
import type { FastifyPluginAsync } from 'fastify';
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import { now } from '../../core/clock.js';
import { deferUntilScanProcessed } from './defer.js';
import { healthView } from './health.js';
import type { Served } from './routes.js';

type Sample = [labels: Record<string, string>, value: number];

const SECONDS = [
  0.0001, 0.00025, 0.0005, 0.001, 0.002, 0.003, 0.005, 0.0075, 0.01, 0.015, 0.025, 0.05, 0.1, 0.25, 1,
];
const SENSOR_STATES = ['waiting', 'running', 'silent', 'stopped', 'failed'];
const HEALTH_STATES = ['ok', 'degraded', 'dead'];

let processMetrics: Registry | undefined;

/** The process metrics cannot be stopped once they are started, so one registry is kept across reloads. */
function ofProcess(): Registry {
  if (processMetrics) return processMetrics;
  processMetrics = new Registry();
  collectDefaultMetrics({ register: processMetrics, eventLoopMonitoringPrecision: 20 });
  return processMetrics;
}

/** The counts are kept where they arise, and read only when someone asks. */
function readCounts(served: Served): Registry {
  const registry = new Registry();
  const add = (name: string, help: string, samples: Sample[]): void => {
    const labelNames = Object.keys(samples[0]?.[0] ?? {});
    const options = { name: `groundspeed_${name}`, help, labelNames, registers: [registry] };
    const metric = name.endsWith('_total') ? new Counter(options) : new Gauge(options);
    for (const [labels, value] of samples) metric.inc(labels, value);
  };
  const sensors = [...served.service.sensors.values()].map((sensor) => ({
    ...sensor.report(),
    queue: sensor.queue,
  }));
  const each = (read: (sensor: (typeof sensors)[number]) => number): Sample[] =>
    sensors.map((sensor) => [{ sensor: sensor.id }, read(sensor)]);
  const { status } = healthView(served);
  const { recorder, service } = served;

  add(
    'health',
    '1 for the present status',
    HEALTH_STATES.map((one) => [{ status: one }, Number(one === status)]),
  );
  add(
    'sensor_state',
    '1 for the present state',
    sensors.flatMap(({ id, state }) =>
      SENSOR_STATES.map((one): Sample => [{ sensor: id, state: one }, Number(one === state)]),
    ),
  );
  add(
    'frames_total',
    'Frames decoded',
    each(({ frames }) => frames),
  );
  add(
    'frame_rate_hertz',
    'Frames a second, lately',
    each(({ rate }) => rate),
  );
  add(
    'received_bytes_total',
    'Bytes from the sensor',
    each(({ bytes }) => bytes),
  );
  add(
    'losses_total',
    'Packets missing from the sequence, those of them that the kernel dropped, and frames that the engine passed over',
    sensors.flatMap(({ id, lostPackets, kernelDrops = 0, droppedFrames }) =>
      Object.entries({
        sequence_gap: lostPackets,
        kernel_buffer: kernelDrops,
        engine_busy: droppedFrames,
      }).map(([cause, count]): Sample => [{ sensor: id, cause }, count]),
    ),
  );
  add(
    'warnings_total',
    'Warnings by their code',
    sensors.flatMap(({ id, warnings }) =>
      warnings.map(({ code, count }): Sample => [{ sensor: id, code }, count]),
    ),
  );
  add(
    'queued_frames',
    'Frames that wait for the engine',
    each(({ queue }) => queue.depth),
  );
  add(
    'engine_busy_seconds',
    'How long the engine has had its present frame',
    each(({ queue }) => queue.busySeconds),
  );
  add('stream_clients', 'WebSocket clients', [[{}, served.sockets.count]]);
  add('recording_queued_bytes', 'Bytes that wait for the disk', [[{}, recorder.pendingBytes]]);
  add('recording_skipped_messages', 'Left out of this recording, as the disk was too slow', [
    [{}, recorder.report().skippedMessages],
  ]);
  add(
    'odometry_age_seconds',
    "Of the vehicle's state",
    service.vehicleTrajectory.latest
      ? [[{}, service.clock() - service.vehicleTrajectory.latest.time]]
      : [[{}, Number.NaN]],
  );
  add(
    'wall_clock_step_seconds',
    'How far the wall clock has stepped since the start. Results do not follow it',
    [[{}, Date.now() / 1000 - now()]],
  );
  return registry;
}

function watchTimes({ service }: Served): Registry {
  const registry = new Registry();
  const histogram = (name: string, help: string, labelNames: string[]): Histogram =>
    new Histogram({ name: `groundspeed_${name}`, help, labelNames, buckets: SECONDS, registers: [registry] });
  const stages = histogram('stage_seconds', 'Computing time of a frame', ['sensor', 'stage']);
  const latency = histogram('latency_seconds', 'From a decoded frame to its tracks', ['sensor']);
  service.on('sensor', ({ id: sensor, latest, latency: seconds }) => {
    if (!latest) return;
    const { ground, odometry, obstacles } = latest.result;
    const done = {
      decode: { computeMs: latest.frame.decodeMs },
      ground,
      odometry,
      obstacles,
      tracks: latest.tracks,
    };
    for (const [stage, timed] of Object.entries(done))
      if (timed) stages.observe({ sensor, stage }, timed.computeMs / 1000);
    latency.observe({ sensor }, seconds);
  });
  return registry;
}

export const metricsRoute: FastifyPluginAsync<Served> = async (app, served) => {
  const lasting = [watchTimes(served), ofProcess()];
  app.get(
    '/metrics',
    {
      preHandler: deferUntilScanProcessed(served.service),
      schema: { summary: 'Rates, losses, times, queues and memory, for Prometheus' },
    },
    (_, reply) => {
      reply.type(lasting[0].contentType);
      return Registry.merge([readCounts(served), ...lasting]).metrics();
    },
  );
};
