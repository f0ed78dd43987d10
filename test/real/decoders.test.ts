import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { parseTextFile } from '../../src/recordings/files.js';
import { parseRadarCfg } from '../../src/sensors/mmwave/cfg.js';
import { parseOusterMetadata } from '../../src/sensors/ouster/metadata.js';
import { cliOk } from '../support/cli.js';
import { dataPath, describeWithData, folderWith, readCsv, readJson, readTyped } from '../support/files.js';
import { distance, pointOf, pointsOf, readAll, sum } from '../support/frames.js';

const counts = (frames) => frames.map(({ count }) => count);

/** The largest error, as a share of its tolerance. */
function worstError(points, referencePath, toleranceAt) {
  const reference = readTyped(Float32Array, referencePath);
  expect(points).toHaveLength(reference.length / 3);
  return points.reduce(
    (worst, point, i) => Math.max(worst, distance(point, reference.subarray(3 * i)) / toleranceAt(point)),
    0,
  );
}

describeWithData('Velodyne captures', () => {
  const tolerance = (point) => 0.001 + (Math.hypot(...point) * 0.02 * Math.PI) / 180;

  it.each([
    'hdl32e-2011.pcap',
    'hdl32e-moving-gps.pcap',
    'vlp16-dual.pcap',
    'vlp16-einride.pcap',
    'vlp16-gps.pcap',
    'vlp16-gps.pcapng',
    'vlp16-moving-gps.pcap',
    'vlp16-oldfw-1200rpm.pcap',
  ])('%s matches the reference decoder', async (name) => {
    const expected = readJson(dataPath('velodyne', name.replace(/\.\w+$/, '.expected.json')));
    const { frames } = await readAll(dataPath('velodyne', name));
    expect(counts(frames)).toEqual(expected.scans.pointsPerSegment);
    const first = frames.find(({ count }) => count === expected.firstScan.points);
    expect(
      worstError(pointsOf(first), dataPath('velodyne', expected.firstScan.file), tolerance),
    ).toBeLessThan(1);
    const unmatched = expected.samples.filter(({ x, y, z, ring, intensity }) => {
      const limit = tolerance([x, y, z]);
      const matches = (frame, i) =>
        frame.ring[i] === ring &&
        frame.intensity[i] === intensity &&
        distance(pointOf(frame, i), [x, y, z]) < limit;
      return !frames.some((frame) => frame.column('x').some((_, i) => matches(frame, i)));
    });
    expect(unmatched).toEqual([]);
  });

  it.each(['vlp32c-fov180', 'vls128', 'hdl64e-s1-wall'])(
    '%s, of another model, gives a reason and no points',
    async (name) => {
      const { frames, warnings } = await readAll(dataPath('velodyne', `${name}.pcap`));
      expect(frames).toEqual([]);
      expect(warnings.list()[0].message).toMatch(/VLP-16 or HDL-32E|more than 32 lasers/);
    },
  );
});

describeWithData('Ouster captures', () => {
  it.each([
    'os1-32-legacy-fw2.1',
    'os1-64-legacy-fw2.0',
    'os2-32-legacy-fw2.0',
    'fragmented-two-sensors-legacy.1',
    'fragmented-two-sensors-legacy.2',
    'fragmented-two-sensors.2',
    'os2-128-single-fw2.3',
    'shot-limiting',
    'os0-128-lowrate-fw2.3',
    'os0-128-crc-fw3.2',
    'windowed-1',
    'fragmented-duplicate-id',
  ])('%s matches the SDK', async (name) => {
    const expected = readJson(dataPath('ouster', `${name}.expected.json`));
    const { frames } = await readAll(dataPath('ouster', expected.capture), {
      metadata: dataPath('ouster', expected.metadata),
    });
    expect(counts(frames)).toEqual(expected.frames.map(({ validPoints }) => sum(validPoints)));
    const frameOf = (id) => frames[expected.frames.findIndex(({ frameId }) => frameId === id)];
    for (const { frameId, row, x, y, z, reflectivity, timeOffsetNs } of expected.samples) {
      const frame = frameOf(frameId);
      const i = frame
        .column('ring')
        .findIndex(
          (ring, i) => ring === expected.rows - 1 - row && distance(pointOf(frame, i), [x, y, z]) < 1e-4,
        );
      expect(frame.intensity[i]).toBe(reflectivity);
      expect(Math.abs(frame.timeOffset[i] - frame.timeOffset[0] - timeOffsetNs * 1e-9)).toBeLessThan(
        frame.count > 20_000 ? 1e-6 : 0.01,
      );
    }
    if (!expected.firstScan.file) return;
    const frame = frameOf(expected.firstScan.frameId);
    const byRow = [...frame.column('x').keys()]
      .sort((a, b) => frame.ring[b] - frame.ring[a])
      .map((i) => pointOf(frame, i));
    expect(worstError(byRow, dataPath('ouster', expected.firstScan.file), () => 1e-4)).toBeLessThan(1);
  });

  it('reads the metadata of every firmware, or names the profile that it lacks', () => {
    const outcomes = readdirSync(dataPath('ouster/metadata')).map((name) => {
      try {
        const { rows, altitudesDegrees } = parseTextFile(
          dataPath('ouster/metadata', name),
          parseOusterMetadata,
        );
        return rows === altitudesDegrees.length ? 'read' : name;
      } catch (error) {
        return /got "\w+_DUAL"/.test(error.message) ? 'dual' : error.message;
      }
    });
    expect(outcomes.filter((outcome) => outcome !== 'dual')).toEqual(
      Array(outcomes.filter((outcome) => outcome !== 'dual').length).fill('read'),
    );
    expect(outcomes).toContain('read');
  });
});

describeWithData('TI captures', () => {
  it('give the expected frames with SDK 3, and "unsupported firmware" with others', async () => {
    for (const row of readCsv(dataPath('mmwave/expected.csv'))) {
      const { frames, warnings } = await readAll(dataPath('mmwave', row.file));
      const isSupported = /sdk3/.test(row.file);
      const got = [
        row.file,
        frames.length,
        sum(counts(frames)),
        isSupported
          ? warnings.countOf('damaged-frame')
          : warnings.list().some(({ code }) => /unsupported|damaged/.test(code)),
      ];
      expect(got).toEqual(
        isSupported
          ? [row.file, row.good_frames, row.points_in_good_frames, row.damaged_frames]
          : [row.file, 0, 0, true],
      );
    }
  });

  it("convert to exactly the uploader's own decode", async () => {
    const out = folderWith();
    await cliOk('convert', dataPath('mmwave/xwr1843-sdk3.6/capture.bin'), '--out', out, '--to', 'csv');
    const ours = readCsv(out, 'points.csv').map(({ frame, x, y, z, doppler, snr_db }) => [
      frame,
      ...[-y, x, z, doppler].map((value) => Math.fround(value) + 0),
      Math.round(10 * snr_db),
    ]);
    const theirs = readCsv(dataPath('mmwave/xwr1843-sdk3.6/decoded.csv')).map(
      ({ frame, x, y, z, v, snr }) => [frame, x + 0, y + 0, z + 0, v + 0, snr],
    );
    expect(ours).toHaveLength(11576);
    expect(ours).toEqual(theirs);
  });

  it('have the Doppler step that their .cfg predicts', async () => {
    for (const file of [
      'xwr1843-sdk3.6/capture.bin',
      'xwr1843-sdk3.5-restart/capture.bin',
      'xwr6843aop-sdk3.6-vehicle/moving-repaired.bin',
    ]) {
      const { frames, recording } = await readAll(dataPath('mmwave', file));
      const smallest = Math.min(
        ...frames.flatMap((frame) => [...frame.column('doppler')].map(Math.abs).filter((speed) => speed > 0)),
      );
      expect(recording.radarCfg.dopplerStep / smallest).toBeCloseTo(1, 2);
    }
    const unread = readdirSync(dataPath('mmwave/cfg')).filter(
      (name) => parseTextFile(dataPath('mmwave/cfg', name), parseRadarCfg).commands.length < 10,
    );
    expect(unread).toEqual([]);
  });
});

describeWithData('PCD files', () => {
  it('agree with PCL, or say that they are compressed', async () => {
    for (const [name, expected] of Object.entries(readJson(dataPath('pcd/expected.json')))) {
      if (expected.data === 'binary_compressed') {
        await expect(readAll(dataPath('pcd', name))).rejects.toThrow(/binary_compressed/);
        continue;
      }
      const [frame] = (await readAll(dataPath('pcd', name))).frames;
      const finite = pointsOf(frame).filter((_, i) => frame.isFinite(i));
      expect([name, frame.count, finite.length]).toEqual([name, expected.points, expected.finite]);
      if (finite.length > 0) expect(finite[0]).toEqual(expected.first_finite.map(Math.fround));
    }
  });
});
