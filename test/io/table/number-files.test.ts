import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { poseFromMount, toMatrixRows } from '../../../src/core/pose.js';
import { parseKittiTimes } from '../../../src/io/cloud/kitti.js';
import { parsePoses } from '../../../src/io/table/pose-file.js';
import { kittiPoseLine, tumPoseLine } from '../../../src/io/table/trajectory.js';
import { damaged, expectToSurvive } from '../../support/damage.js';

const POSES = [poseFromMount([0, 0, 0, 0, 0, 0]), poseFromMount([1.5, -2, 0.25, 0.1, -0.2, 3])];
const KITTI = POSES.map(kittiPoseLine).join('');
const NUMBERED = POSES.map((pose, i) => `${i + 2} ${kittiPoseLine(pose)}`).join('');
const TUM = POSES.map((pose, i) => tumPoseLine(i + 0.5, pose)).join('');
const near = (pose) => toMatrixRows(pose).map((value) => expect.closeTo(value, 6));

const HABITS = Object.entries({
  'CR LF and blank lines': (text) => `\r\n${text.replaceAll('\n', '\r\n\r\n')}`,
  'a title, a header and comments': (text) =>
    `Drive 7, 2 May\nt x y\n${text.replace('\n', ' # start\n')}# end\n`,
  commas: (text) => text.replaceAll(' ', ','),
  'commas and spaces': (text) => text.replaceAll(' ', ', '),
  'semicolons and decimal commas': (text) => `${text.replaceAll(' ', ';').replaceAll('.', ',')};;;\n`,
  'tabs and decimal commas': (text) => text.replaceAll(' ', '\t').replaceAll('.', ','),
  'quotes and a last empty column': (text) => text.replace(/\S+/g, '"$&",').replaceAll(' ', ''),
});

describe.each([
  ['KITTI poses', parsePoses, KITTI],
  ['numbered poses', parsePoses, NUMBERED],
  ['TUM poses', parsePoses, TUM],
  ['times', parseKittiTimes, '0\n0.1\n2.07e-01\n'],
])('%s', (_, parse, text) => {
  it.each(HABITS)('are the same with %s', (_, save) => {
    expect(parse(save(text))).toEqual(parse(text));
  });

  it('meet any damage with numbers or a clear error', async () => {
    await expectToSurvive(damaged(Buffer.from(text)), async (bytes) => ({
      ...parse(`${bytes}`),
      frames: [],
    }));
  });
});

it('reads any pose back, with its time or its frame', () => {
  const angle = fc.oneof(fc.double({ min: -4, max: 4, noNaN: true }), fc.constantFrom(0, Math.PI));
  fc.assert(
    fc.property(angle, angle, angle, (...angles) => {
      const pose = poseFromMount([1, 2, 3, ...angles]);
      for (const line of [kittiPoseLine(pose), tumPoseLine(0, pose)])
        expect(toMatrixRows(parsePoses(line).poses[0])).toEqual(near(pose));
    }),
  );
  expect([parsePoses(NUMBERED).frames, parsePoses(TUM).times].flat()).toEqual([2, 3, 0.5, 1.5]);
});

it('follows a header that puts qw first', () => {
  expect(parsePoses('#t,x,y,z,qw,qx,qy,qz\n0,1,2,3,1,0,0,0').poses[0].orientation).toEqual([0, 0, 0, 1]);
});

it.each([
  ['just a title\n', /rows of 12 numbers.*got none/],
  ['1 2 3\n', /line 1.*not 3 values/],
  [`${KITTI}1 0 0 0 0 1\n`, /line 3.*12 finite numbers/],
  [`${KITTI}1 0 0 nan 0 1 0 0 0 0 1 0\n`, /line 3.*12 finite numbers/],
  ['1 0 0 0 1 0 0 0 1 5 6 7\n', /line 1.*a rotation/],
  ['0 0 0 0 1 5 6 7\n', /line 1.*quaternion of length 1/],
  [TUM + TUM, /line 3.*order of time/],
])('names the fault in poses (%#)', (text, message) => {
  expect(() => parsePoses(text)).toThrow(message);
});
