import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { InputError } from '../../../src/core/errors.js';
import { ouster } from '../../../src/tools/sim/ouster.js';
import { fileWith, folderWith } from '../../support/files.js';
import { readAll } from '../../support/frames.js';
import { tries } from '../../support/fuzzing.js';
import { LINKS, pcapOf } from '../../support/pcap.js';
import { LIDARS, lidarEmissions } from '../../support/simulated.js';

const emissions = lidarEmissions(LIDARS[16], 2);
const read = (bytes, options) => readAll(fileWith('drive.dat', bytes), options);
const counts = ({ frames }) => frames.map(({ count }) => count);

it.each([
  { isLittle: false },
  { isNg: true },
  { isNg: true, isLittle: false },
  { link: LINKS.vlan },
  { link: LINKS.cooked },
  { link: LINKS.loopback },
])('reads every container alike (%#)', async (options) => {
  const result = await read(pcapOf(emissions, options));
  expect(counts(result)).toEqual(counts(await read(pcapOf(emissions))));
  expect(result.frames.map(({ hostTime }) => hostTime)).toEqual([
    expect.closeTo(1000.05, 2),
    expect.closeTo(1000.15, 2),
  ]);
});

it("joins an Ouster's fragments, with its metadata from beside the file", async () => {
  const make = ouster(32, 'LEGACY', 512);
  const capture = pcapOf(lidarEmissions(make, 2));
  const { frames } = await readAll(
    join(folderWith({ 'a.pcap': capture, 'a.json': make.metadata }), 'a.pcap'),
  );
  expect(frames.map(({ count }) => count > 8000)).toEqual([true, true]);
  await expect(read(capture)).rejects.toThrow(/6464 bytes.*drive\.json, or give --metadata/);
});

it('keeps two lidars apart, and says how to choose', async () => {
  const other = lidarEmissions(LIDARS[32], 1).map((emission) => ({ ...emission, port: 2369 }));
  const capture = pcapOf([...emissions, ...other].sort((a, b) => a.time - b.time));
  const chosen = await read(capture, { port: 2368 });
  expect(counts(chosen)).toEqual(counts(await read(pcapOf(emissions))));
  expect((await read(capture)).warnings.list()[0].message).toMatch(/2 lidars.*--port 2369.*--port 2368/);
});

it('reads a cut file as far as it goes', async () => {
  const { frames, warnings } = await read(pcapOf(emissions).subarray(0, -700));
  expect(frames).toHaveLength(2);
  expect(warnings.countOf('cut-file')).toBe(1);
});

it('meets any damage with frames or a clear error', async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.boolean(),
      fc.array(fc.tuple(fc.nat(130), fc.nat(255)), { maxLength: 6 }),
      fc.nat(4000),
      async (isNg, damages, length) => {
        const bytes = pcapOf(emissions.slice(0, 3), { isNg });
        for (const [at, value] of damages) bytes[at] = value;
        const outcome = await read(bytes.subarray(0, length)).catch((error) => error);
        return outcome instanceof InputError || Array.isArray(outcome.frames);
      },
    ),
    tries(300),
  );
});
