import { OUTPUTS } from '../../pipeline/outputs/index.js';
import type { Results, RosTopic } from '../../pipeline/outputs/output.js';
import { type MessageType, messageType } from './message-types.js';

export type TypedRosTopic = Omit<RosTopic, 'type'> & { type: MessageType };

/** The results as ROS 2 topics, the same for the Foxglove endpoint and for results.mcap. */
export function rosTopics(results: Results): TypedRosTopic[] {
  const topics = OUTPUTS.flatMap((output) => output.ros?.(results) ?? []);
  const types = new Map<string, MessageType>();
  return topics.map((topic) => {
    const type = types.get(topic.type) ?? messageType(topic.type);
    types.set(topic.type, type);
    return { ...topic, type };
  });
}
