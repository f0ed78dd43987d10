import { writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { headed, npyOf, packed } from '../../support/bytes.js';
import { CLOUD_FILES, compressed, ROWS } from '../../support/clouds.js';
import { damaged, expectToSurvive } from '../../support/damage.js';
import { fileWith, folderWith } from '../../support/files.js';
import { pointsOf, readAll } from '../../support/frames.js';

const rowsOf = (frame) => pointsOf(frame).map((point, i) => [...point, frame.intensity[i]]);
const read = (content) => readAll(fileWith('scan', content));

describe.each(Object.entries(CLOUD_FILES))('%s', (name, bytes) => {
  it('is read by itself and in a folder', async () => {
    expect((await read(bytes)).frames.map(rowsOf)).toEqual([ROWS]);
    const { frames } = await readAll(folderWith({ [`1-${name}`]: bytes, [`2-${name}`]: bytes }));
    expect(frames.map(rowsOf)).toEqual([ROWS, ROWS]);
  });

  it('meets any damage with points or a clear error', async () => {
    const path = fileWith(name, '');
    await expectToSurvive(damaged(bytes), (content) => {
      writeFileSync(path, content);
      return readAll(path);
    });
  });
});

describe.each(['ascii.pcd', 'ascii.ply'])('%s as people save it', (name) => {
  const text = CLOUD_FILES[name].toString();
  it.each([
    ['with a byte-order mark and CR LF', `\ufeff${text.replaceAll('\n', '\r\n')}`],
    ['in UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['with CR alone', text.replaceAll('\n', '\r')],
    ['with decimal commas and tabs', text.replaceAll('.', ',').replaceAll(' ', '\t')],
    ['in lower case, with blank lines', text.toLowerCase().replaceAll('\n', '\n\n')],
  ])('is the same %s', async (_, content) => {
    expect((await read(content)).frames.map(rowsOf)).toEqual([ROWS]);
  });
});

it('reads N x 3 half floats', async () => {
  const { frames } = await read(npyOf("'<f2'", '(1, 3)', packed(['u2', 'u2', 'u2'], [[0x3e00, 0xc000, 1]])));
  expect([pointsOf(frames[0]), frames[0].intensity]).toEqual([[[1.5, -2, 2 ** -24]], undefined]);
});

const PLY = ['ply', 'format binary_little_endian 1.0'];
const XY = ['property float x', 'property float y', 'end_header'];
const bomb = (points) => ['FIELDS x y z', `POINTS ${points}`, 'DATA binary_compressed'];
it.each([
  [headed(bomb(3e8), compressed(Buffer.alloc(12), 36e8)), /unpacks to 3600000000 bytes, got only/],
  [headed(bomb(2), compressed(Buffer.alloc(12))), /24 bytes for 2 points.*12/],
  [headed(bomb(2), compressed(Buffer.alloc(12), 24)), /24 bytes, got damage after 12/],
  [headed(['FIELDS x y z', 'POINTS 999999999999', 'DATA ascii', '1 2 3']), /999999999999 points.*got 1/],
  [headed(['FIELDS x y z', 'POINTS 1', 'DATA ascii', '1 2 3 4']), /point 1.*"1 2 3 4"/],
  [headed([...PLY, 'element vertex 9', ...XY]), /9 points.*got 0.*cut/],
  [headed([...PLY, 'element edge 0', ...XY]), /named vertex, got "edge"/],
  [headed([...PLY, 'element vertex 1', 'property real x', ...XY]), /PLY type.*"real"/],
  [
    headed([...PLY, 'element face 99999999999', 'property list uchar int i', 'element vertex 0', ...XY]),
    /"face".*cut/,
  ],
  [npyOf("'|O'", '(1, 3)', Buffer.alloc(24)), /"\|O".*without objects/],
  [npyOf("'<f4'", '(6,)', Buffer.alloc(24)), /N x 3.*got one of 6/],
  [npyOf("'<f4'", '(9, 3)', Buffer.alloc(24)), /9 x 3 values.*cut/],
  [npyOf("'|S0'", '(30000000, 3)', Buffer.alloc(0)), /floats or integers/],
])('refuses a file with a reason (%#)', async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});
