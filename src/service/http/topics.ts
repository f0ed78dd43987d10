import { bytesOf } from '../../core/bytes.js';
import { OUTPUTS } from '../../pipeline/outputs/index.js';
import { type News, RANK, type StreamTopic } from '../../pipeline/outputs/output.js';
import type { Served } from './routes.js';
import { SERVICE_OUTPUTS } from './service-outputs.js';
import { Topic } from './topic.js';

const TICK_MS = 1000;

function topicOf({ name, rank = RANK.small, read }: StreamTopic): Topic {
  const topic: Topic = new Topic(rank, (maxPoints) => {
    const value = read({ topic: name, maxPoints, onReady: () => topic.changed() });
    return (
      value && (value instanceof Uint8Array ? bytesOf(value) : JSON.stringify({ topic: name, ...value }))
    );
  });
  return topic;
}

/** Every topic of a service, by name. Call `stop` to end its timers. */
export function makeTopics(served: Served): { topics: Map<string, Topic>; stop(): void } {
  const { service, recorder, playback } = served;
  const rows = [
    ...OUTPUTS.flatMap((output) => output.topics?.(service) ?? []),
    ...SERVICE_OUTPUTS.flatMap((output) => output.topics?.(served) ?? []),
  ].map((spec) => ({ ...spec, topic: topicOf(spec) }));
  for (const { name, topic, isRecorded } of rows)
    if (isRecorded) topic.listeners.add(() => recorder.addResult(name, () => topic.message(false)));

  const staleTimers = new Map<Topic, NodeJS.Timeout>();
  const announce = (news: News): void => {
    for (const { topic, changesWith, staleSeconds } of rows) {
      if (changesWith !== news) continue;
      topic.changed();
      if (!staleSeconds) continue;
      const timer =
        staleTimers.get(topic)?.refresh() ?? setTimeout(() => topic.changed(), 1000 * staleSeconds).unref();
      staleTimers.set(topic, timer);
    }
  };
  for (const news of ['vehicle', 'tracks', 'scan', 'tuned'] as const) service.on(news, () => announce(news));
  service.on('sensor', ({ id }) => announce(`sensor ${id}`));
  playback?.on('change', () => announce('playback'));
  const ticker = setInterval(announce, TICK_MS, 'tick').unref();
  return {
    topics: new Map(rows.map(({ name, topic }) => [name, topic])),
    stop: () => [ticker, ...staleTimers.values()].forEach(clearTimeout),
  };
}
