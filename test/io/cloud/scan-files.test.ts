import { describe, expect, it } from 'vitest';
import { headed, npyOf } from '../../support/bytes.js';
import { fileWith, folderWith } from '../../support/files.js';
import { pointsOf, readAll } from '../../support/frames.js';

const scan = (...values) => Buffer.from(Float32Array.from(values).buffer);
const closeTo = (rows) => rows.map((row) => row.map((value) => expect.closeTo(value, 5)));

describe('a KITTI folder', () => {
  it('is read in the order of its numbers, with its times', async () => {
    const files = {
      'velodyne/10.bin': scan(4, 5, 6, 0),
      'velodyne/9.bin': scan(1, 2, 3, 0.5),
      'velodyne/._9.bin': 'x',
      'times.txt': '\ufeff1.5\r\n1.6e0\r\n\r\n',
    };
    const { frames } = await readAll(folderWith(files));
    expect(frames.map(({ name, time }) => [name, time])).toEqual([
      ['9', 1.5],
      ['10', 1.6],
    ]);
    expect([...pointsOf(frames[0])[0], frames[0].intensity[0]]).toEqual([1, 2, 3, 0.5]);
  });

  it.each([
    ['0\n', /each of the 2 scans, got 1/],
    ['0,5\n1,6\n', /line 2.*"1,6".*frame's number/],
    ['0\nsoon\n', /line 2.*"soon"/],
    ['1\n1\n', /line 2.*later than 1/],
  ])('is refused with the times %j', async (times, message) => {
    await expect(readAll(folderWith({ '0.bin': '', '1.bin': '', 'times.txt': times }))).rejects.toThrow(
      message,
    );
  });
});

describe('a PCD file', () => {
  it('may mix types, pad its rows and time its points in nanoseconds', async () => {
    const row = (x, nanoseconds) =>
      Buffer.concat([
        Buffer.from(Float64Array.of(x).buffer),
        scan(2, 3),
        Buffer.alloc(3),
        Buffer.from(Uint32Array.of(nanoseconds).buffer),
      ]);
    const header = [
      'FIELDS X Y Z _ t',
      'SIZE 8 4 4 1 4',
      'TYPE F F F U U',
      'COUNT 1 1 1 3 1',
      'POINTS 2',
      'DATA binary',
    ];
    const { frames } = await readAll(fileWith('a', headed(header, Buffer.concat([row(1, 0), row(-1, 1e8)]))));
    expect(pointsOf(frames[0])).toEqual([
      [1, 2, 3],
      [-1, 2, 3],
    ]);
    expect([[...frames[0].column('timeOffset')]]).toEqual(closeTo([[-0.05, 0.05]]));
  });

  it.each([
    [['FIELDS x y z', 'SIZE 4 4 4', 'TYPE F F F', 'POINTS 9', 'DATA binary'], /9 points.*got 0.*cut/],
    [['FIELDS a b', 'POINTS 0', 'DATA ascii'], /columns x, y, z.*"a, b"/],
    [['FIELDS x y z', 'POINTS 1', 'DATA ascii', '1 two 3'], /point 1.*"1 two 3"/],
    [['FIELDS x y z', 'POINTS 1', 'DATA binary_compressed'], /1 compressed points.*cut/],
    [['FIELDS x y z', 'POINTS 1'], /FIELDS and DATA/],
  ])('is refused with a reason (%#)', async (lines, message) => {
    await expect(readAll(fileWith('a.pcd', headed(lines)))).rejects.toThrow(message);
  });
});

describe('a range image', () => {
  const image = npyOf("'<f4'", '(2, 3)', scan(1, 2, 3, 0, 4, 4));

  it('gives a point for each pixel', async () => {
    const { frames } = await readAll(
      folderWith({ '0.npy': image, 'angles.yaml': 'elevationsDeg: [0, -30]\nazimuthsDeg: [90, -90]' }),
    );
    expect(pointsOf(frames[0]).toSpliced(3, 1)).toEqual(
      closeTo([
        [0, 1, 0],
        [2, 0, 0],
        [0, -3, 0],
        [Math.sqrt(12), 0, -2],
        [0, -Math.sqrt(12), -2],
      ]),
    );
    expect(frames[0].isFinite(3)).toBe(false);
  });

  it('needs angles that fit it', async () => {
    const wide = npyOf("'<u2'", '(2, 64)', Buffer.alloc(256));
    await expect(readAll(folderWith({ '0.npy': wide }))).rejects.toThrow(/angles\.yaml.*2 x 64/);
    await expect(
      readAll(
        folderWith({ '0.npy': image, 'angles.yaml': '{elevationsDeg: [0, 1, 2], azimuthsDeg: [0, 1]}' }),
      ),
    ).rejects.toThrow(/hold 2 angles.*got 3/);
  });
});

it.each([
  ['a.bin', Buffer.from('This is a letter, and no scan at all. '.repeat(16)), /no coordinates/],
  ['a.bin', Buffer.alloc(17), /16 bytes a point, got 17/],
  ['a.pcap', '', /an empty file/],
  ['a.png', Buffer.from([0x89, 0x50, 0x4e, 0x47]), /expected a pcap.*89504e47/],
])('says what %s is not (%#)', async (name, content, message) => {
  await expect(readAll(fileWith(name, content))).rejects.toThrow(message);
});
