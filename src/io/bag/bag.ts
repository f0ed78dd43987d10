import type { Warnings } from '../../core/warnings.js';
import { holdsPoints } from '../../sensors/ros/message-kinds.js';

export interface Topic {
  name: string;
  type: string;
  /** The message encoding, as MCAP names it: ros1, cdr and so on. */
  encoding: string;
  /** The message count, if the file's index has it. */
  messages?: number;
}

export interface BagMessage {
  topic: Topic;
  /** When it was recorded, in seconds. */
  logTime: number;
  /** Valid until the next message is asked for. */
  data: Uint8Array;
}

export interface BagReading {
  warnings: Warnings;
  /** With an index, other topics are skipped. */
  topic?: string;
  /** Called with the fraction read, from 0 to 1. */
  onProgress?: (share: number) => void;
}

/** A kind of file that holds messages by topic. Each call opens and closes the file. */
export interface BagFormat {
  looksLike(start: Buffer): boolean;
  /** Lists the topics from the file's index, or returns undefined if it has none. */
  topics(path: string): Promise<Topic[] | undefined>;
  /** Yields the messages in the order in which they were written. */
  messages(path: string, reading: BagReading): AsyncGenerator<BagMessage>;
}

/** How far past its first cloud a file with no index is searched for other topics. */
const SURVEY_SECONDS = 5;

/** The topics of a file with no index, from its messages. It goes on until it has seen `wanted`. */
export async function surveyTopics(
  messages: AsyncIterable<BagMessage>,
  wanted: string | undefined,
): Promise<Topic[]> {
  const topics = new Map<string, Topic>();
  let enoughAt = Number.POSITIVE_INFINITY;
  try {
    for await (const { topic, logTime } of messages) {
      topics.set(topic.name, topic);
      if (holdsPoints(topic) && isNamed(topic, wanted ?? topic.name))
        enoughAt = Math.min(enoughAt, logTime + SURVEY_SECONDS);
      if (logTime > enoughAt) break;
    }
  } catch (error) {
    // The main read reports the damage when it gets there, after delivering the frames before it.
    if (enoughAt === Number.POSITIVE_INFINITY) throw error;
  }
  return [...topics.values()];
}

/** Compares a topic's name with or without the leading slash. */
export function isNamed({ name }: Topic, wanted: string): boolean {
  return name.replace(/^\//, '') === wanted.replace(/^\//, '');
}
