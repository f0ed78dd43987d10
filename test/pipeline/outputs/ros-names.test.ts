import { expect, it } from 'vitest';
import { namespacesOf, sensorFrame } from '../../../src/pipeline/outputs/ros/names.js';

it('gives each sensor a namespace of its own that ROS accepts', () => {
  expect([...namespacesOf(['rear-left', 'rear_left', '04', 'roof']).values()]).toEqual([
    '/rear_left_2',
    '/rear_left',
    '/sensor_04',
    '/roof',
  ]);
});

it("keeps a sensor's frame apart from the vehicle's", () => {
  expect(['odom', 'base_link', 'roof'].map(sensorFrame)).toEqual(['odom_sensor', 'base_link_sensor', 'roof']);
});
