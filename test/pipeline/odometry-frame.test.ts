import { expect, it } from 'vitest';
import { IDENTITY, poseFromMount } from '../../src/core/pose.js';
import { OdometryFrame } from '../../src/pipeline/odometry-frame.js';

const covariance = Array.from({ length: 36 }, (_, i) => (i % 7 ? 0 : 1 + i / 7))
  .with(5, 0.5)
  .with(30, 0.5);
const motionAt = (pose) => ({
  pose: { ...pose, covariance },
  velocity: { linear: [10, 0, 0], angular: [0, 0, 0] },
});
const about = (values) => values.map((value) => expect.closeTo(value, 9));

it("goes on from where the last velocity leads, with the covariance in the old frame's axes", () => {
  const frame = new OdometryFrame();
  frame.place(motionAt(poseFromMount([5, 0, 0, 0, 0, Math.PI / 2])), 1);
  frame.rebaseOnNextPose();
  expect(frame.place(motionAt(IDENTITY), 1.1).pose.position).toEqual(about([5, 1, 0]));
  const { pose } = frame.place(motionAt(poseFromMount([2, 0, 0, 0, 0, 0])), 1.3);
  expect(pose.position).toEqual(about([5, 3, 0]));
  expect([0, 7, 14, 21, 28, 35, 5, 11, 31].map((at) => pose.covariance[at])).toEqual(
    about([2, 1, 3, 5, 4, 6, 0, 0.5, 0.5]),
  );
});
