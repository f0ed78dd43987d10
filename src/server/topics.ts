import type { RangeImage } from '../engine/types.js';
import type { LiveSensor, ProcessedFrame } from '../pipeline/live-sensor.js';
import { FRESH_SECONDS } from '../pipeline/vehicle-state.js';
import { cloudAsBinary, gridAsBinary, rangeImageAsBinary } from './bulk.js';
import { healthView } from './health.js';
import { parametersView } from './parameters.js';
import type { Served } from './routes.js';
import { RANK, Topic } from './topic.js';
import {
  groundView,
  lidarsOf,
  obstaclesView,
  odometryView,
  playbackOf,
  sensorsView,
  tracksView,
  trajectoryView,
  truthView,
} from './views.js';

const STATUS_INTERVAL_MS = 1000;
/** About a minute. */
const STREAMED_POSES = 600;
/** Clouds and grids are left out: a replay makes them again. */
const RECORDED = /^(odometry|tracks|sensors|(ground|obstacles)\/)/;

/** The engine draws the image only when it is asked for, so the message comes a moment later. */
function rangeTopic(sensor: LiveSensor, name: string): Topic {
  let drawn: { image: RangeImage; after: ProcessedFrame | undefined } | undefined;
  let isDrawing = false;
  const topic = new Topic(RANK.bulky, () => {
    if (drawn && drawn.after === sensor.latest) return rangeImageAsBinary(sensor, drawn.image, name);
    if (isDrawing || !sensor.latest) return undefined;
    isDrawing = true;
    void sensor.drawRangeImage()?.then((image) => {
      [drawn, isDrawing] = [{ image, after: sensor.latest }, false];
      topic.changed();
    });
    return undefined;
  });
  return topic;
}

/** Every topic of a service, by name. Call `stop` to end its timers. */
export function makeTopics(served: Served): {
  topics: Map<string, Topic>;
  stop(): void;
} {
  const { service, recorder, playback } = served;
  const topics = new Map<string, Topic>();
  const addJson = (topic: string, view: () => object): void => {
    const rank = topic.startsWith('odometry')
      ? RANK.odometry
      : topic === 'trajectory'
        ? RANK.bulky
        : RANK.small;
    topics.set(topic, new Topic(rank, () => JSON.stringify({ topic, ...view() })));
  };
  const announce = (...names: string[]): void => {
    for (const name of names) topics.get(name)?.changed();
  };
  const lidars = lidarsOf(service);
  // The first lidar's topics also go without its id.
  const suffixesOf = (sensor: LiveSensor): string[] =>
    lidars.includes(sensor) ? [...(sensor === lidars[0] ? [''] : []), `/${sensor.id}`] : [];

  addJson('odometry', () => odometryView(service));
  addJson('trajectory', () => trajectoryView(service, { limit: STREAMED_POSES }));
  addJson('sensors', () => sensorsView(service));
  addJson('health', () => healthView(served));
  addJson('tracks', () => tracksView(service));
  addJson('truth', () => truthView(service));
  addJson('parameters', () => parametersView(service));
  addJson('playback', () => playbackOf(playback).report());
  for (const [id, sensor] of service.sensors) {
    addJson(`odometry/${id}`, () => odometryView(service, id));
    for (const suffix of suffixesOf(sensor)) {
      addJson(`ground${suffix}`, () => groundView(sensor));
      addJson(`obstacles${suffix}`, () => obstaclesView(sensor));
      topics.set(`grid${suffix}`, new Topic(RANK.bulky, () => gridAsBinary(sensor, `grid${suffix}`)));
      topics.set(`range${suffix}`, rangeTopic(sensor, `range${suffix}`));
    }
    topics.set(
      `cloud/${id}`,
      new Topic(RANK.bulky, (maxPoints) => cloudAsBinary(sensor, maxPoints, `cloud/${id}`)),
    );
  }

  for (const [name, topic] of topics) {
    if (RECORDED.test(name)) topic.listeners.add(() => recorder.addResult(name, () => topic.message(false)));
  }

  // Odometry is sent once more when it goes stale, so that a client's last word is not "valid".
  const staleTimers = new Map<string, NodeJS.Timeout>();
  const announceOdometry = (name: string): void => {
    announce(name);
    staleTimers.set(
      name,
      staleTimers.get(name)?.refresh() ?? setTimeout(announce, 1100 * FRESH_SECONDS, name).unref(),
    );
  };
  service.on('vehicle', () => {
    announceOdometry('odometry');
    announce('truth');
  });
  service.on('tuned', () => announce('parameters'));
  playback?.on('change', () => announce('playback'));
  service.on('tracks', () => announce('tracks'));
  service.on('sensor', (sensor) => {
    const { id } = sensor;
    announceOdometry(`odometry/${id}`);
    for (const suffix of suffixesOf(sensor))
      announce(`ground${suffix}`, `obstacles${suffix}`, `grid${suffix}`, `range${suffix}`);
    announce(`cloud/${id}`);
  });
  const timer = setInterval(() => announce('sensors', 'health', 'trajectory'), STATUS_INTERVAL_MS).unref();
  return { topics, stop: () => [timer, ...staleTimers.values()].forEach(clearTimeout) };
}
