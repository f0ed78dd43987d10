import type { Make } from '../make.js';
import { MESSAGE_SENSOR_KEYS } from '../message-keys.js';
import { PushDecoder } from './decoder.js';
import { PushLink } from './link.js';

export const pushMake: Make<'push', typeof MESSAGE_SENSOR_KEYS> = {
  type: 'push',
  kind: 'lidar',
  name: 'a pushed sensor',
  keys: MESSAGE_SENSOR_KEYS,
  defaultClock: 'sensor',
  makeDecoder: ({ kind = 'lidar' }, { sink }) => ({ decoder: new PushDecoder(sink, kind) }),
  makeTransport: (_, { id }) => new PushLink(id),
};
