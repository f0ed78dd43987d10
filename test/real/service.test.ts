import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { median } from '../../src/core/statistics.js';
import { FileReader, withReader } from '../../src/io/files.js';
import { readCapture } from '../../src/io/pcap/pcap.js';
import { DatagramAssembler } from '../../src/io/pcap/udp-datagrams.js';
import { dataPath, describeWithData } from '../support/files.js';
import { LOOPBACK_LIDAR, openPty, serve } from '../support/service.js';

const speedOf = ({ velocity }) => Math.hypot(...velocity.linear);

describeWithData('the running service', () => {
  it("measures an HDL-32E's GPS speed from its packets, by REST and by WebSocket", async () => {
    const assembler = new DatagramAssembler();
    const packets = withReader(new FileReader(dataPath('velodyne/hdl32e-moving-gps.pcap')), (reader) =>
      Array.from(readCapture(reader), (packet) => Buffer.from(assembler.take(packet).payload)),
    );
    const service = await serve({ roof: LOOPBACK_LIDAR });
    const { messages } = await service.subscribe('odometry/roof');
    await service.sendUdp('roof', packets);
    await expect.poll(() => service.sensor('roof')).toMatchObject({ frames: 7, state: 'silent' });
    const streamed = messages.filter(({ valid }) => valid);
    const replies = await Promise.all(['/v1/odometry', '/v1/odometry?source=roof'].map(service.get));
    expect(streamed.length).toBeGreaterThanOrEqual(3);
    expect(
      Math.max(...[...streamed, ...replies].map((reply) => Math.abs(speedOf(reply) - 14.8))),
    ).toBeLessThan(1.5);
  });

  it("measures a small vehicle's 1.5 m/s from its radar's bytes on a pty", async () => {
    const bytes = readFileSync(dataPath('mmwave/xwr6843aop-sdk3.6-vehicle/straight-repaired.bin'));
    const pty = await openPty();
    const service = await serve({ front: { type: 'ti-mmwave', dataPort: pty.path } });
    const { messages } = await service.subscribe('odometry/front');
    for (let at = 0, frames = 1; at < bytes.length; at += bytes.readUInt32LE(at + 12), frames++) {
      pty.write(bytes.subarray(at, at + bytes.readUInt32LE(at + 12)));
      await expect.poll(() => messages.length, { interval: 2 }).toBe(frames);
    }
    const stretch = messages.slice(42, 123);
    expect((await service.sensor('front')).frames).toBe(148);
    expect(stretch.filter(({ valid }) => valid).length).toBeGreaterThan(75);
    expect(Math.abs(median(stretch.map(speedOf)) - 1.5)).toBeLessThan(0.15);
  });
});
