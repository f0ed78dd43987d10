import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { expect, it, onTestFinished } from 'vitest';
import { ousterMake } from '../../../src/sensors/ouster/make.js';
import { lidarLinkOptions } from '../../../src/sensors/udp-lidar.js';
import { ouster } from '../../../src/tools/sim/ouster.js';
import { OusterFirmware } from '../../../src/tools/sim/ouster-firmware.js';
import { expectRefusal } from '../../support/cli.js';
import { controlled, plugIn } from '../../support/lidars.js';
import { blast, freeUdpPort, LOOPBACK_LIDAR, serve, startServe } from '../../support/service.js';
import { bytesOf, LIDARS, lidarEmissions } from '../../support/simulated.js';

const portOf = async (service, id) => Number((await service.sensor(id)).address.split(':').at(-1));
const bytesIn = (packets) => packets.reduce((total, { length }) => total + length, 0);
const [puck, hdl] = [16, 32].map((beams) => bytesOf(lidarEmissions(LIDARS[beams], 1)).slice(0, 40));

it('tells two Ousters on one port apart by their serial numbers', async () => {
  const port = await freeUdpPort();
  const makes = [11, 12].map((serialNumber) => ouster(16, 'RNG15_RFL8_NIR8', 512, { serialNumber }));
  const [left, right] = makes.map((make, i) => bytesOf(lidarEmissions(make, i + 1)));
  const sensor = (metadata) => ({ type: 'ouster', bind: '127.0.0.1', port, imuPort: port, metadata });
  const service = await serve(
    { left: sensor('l.json'), right: sensor('r.json') },
    { 'l.json': makes[0].metadata, 'r.json': makes[1].metadata },
  );
  await blast(
    right.flatMap((packet, i) => [packet, left[i]].filter(Boolean)),
    port,
  );
  await service.pollSensor('left').toMatchObject({ frames: 1, bytes: bytesIn(left) });
  await service.pollSensor('right').toMatchObject({ frames: 2, bytes: bytesIn(right), lostPackets: 0 });
});

it('tells two LEGACY Ousters on one port apart by their hosts, with their IMUs', async () => {
  const ports = { port: await freeUdpPort(), imuPort: await freeUdpPort() };
  const lidars = await Promise.all(
    ['127.0.0.2', '127.0.0.3'].map((address) => plugIn(new OusterFirmware('2.1.2'), address)),
  );
  const [left, right] = lidars.map((lidar) => controlled(lidar, { ...ports, destination: '127.0.0.1' }));
  const service = await serve({ left, right });
  await Promise.all(['left', 'right'].map((id) => service.expectResults(id)));
  await lidars[0].unplug();
  await service.pollSensor('left').toMatchObject({ state: 'failed', sender: '127.0.0.2' });
  const { status, frames } = await service.sensor('left');
  await service.expectResults('right');
  expect(await service.sensor('left')).toMatchObject({ frames, status: { imuPackets: status.imuPackets } });
  expect((await service.sensor('right')).status.imuPackets).toBeGreaterThan(status.imuPackets);
});

it('keeps to the first Velodyne that it hears, or to the one that is named, and tells of the other', async () => {
  const service = await serve({ first: LOOPBACK_LIDAR, named: { ...LOOPBACK_LIDAR, source: '127.0.0.3' } });
  for (const [id, model] of [
    ['first', 'VLP-16'],
    ['named', 'HDL-32E'],
  ]) {
    const port = await portOf(service, id);
    await blast(puck, port, '127.0.0.2');
    await blast(hdl, port, '127.0.0.3');
    await service.pollSensor(id).toMatchObject({ frames: 1, model, bytes: 40 * 1206 });
    await expect.poll(() => service.warningOf(id, 'other-sender')).toMatch(/passed over.*set "source"/);
  }
});

it('refuses two sensors on one port that nothing tells apart', async () => {
  const same = { ...LOOPBACK_LIDAR, port: await freeUdpPort() };
  expectRefusal(
    await startServe({ sensors: { a: same, b: same } }).done,
    2,
    /a and b both read udp.*"source"/,
  );
});

it('joins a multicast group on the interface that is named, and shares the port', async () => {
  const service = await serve({ roof: { ...LOOPBACK_LIDAR, multicastGroup: '239.201.202.203' } });
  const port = await portOf(service, 'roof');
  expect(
    readFileSync('/proc/net/igmp', 'latin1')
      .split(/^\d/m)
      .find((entry) => /^\s*lo\b/.test(entry)),
  ).toContain('CBCAC9EF');
  await blast(puck, port);
  await service.pollSensor('roof').toMatchObject({ frames: 1, address: `udp 239.201.202.203:${port}` });
  const viewer = createSocket({ type: 'udp4', reuseAddr: true });
  onTestFinished(() => void viewer.close());
  await once(viewer.bind(port, '127.0.0.1'), 'listening');
});

it('runs without position packets if their port is taken, and warns of a buffer that is too small', async () => {
  const other = createSocket('udp4');
  onTestFinished(() => void other.close());
  await once(other.bind(0, '127.0.0.1'), 'listening');
  const service = await serve({
    roof: { ...LOOPBACK_LIDAR, positionPort: other.address().port, receiveBufferBytes: 2 ** 14 },
  });
  await expect
    .poll(async () => {
      await blast(bytesOf(lidarEmissions(LIDARS[16], 1)), await portOf(service, 'roof'));
      return service.warningOf('roof', 'small-buffer');
    })
    .toMatch(/16 KB holds only \d+ ms.*rmem_max/);
  expect(await service.warningOf('roof', 'no-side-port')).toMatch(/position packets are not read.*in use/);
});

it('listens on IPv6 for a lidar whose host is such an address', () => {
  const bindFor = (sensor) => lidarLinkOptions(ousterMake.udp, sensor, {}).bind;
  expect([{ host: '[::1]:8080' }, { host: '::1', bind: '::1' }, { host: 'localhost' }].map(bindFor)).toEqual([
    '::',
    '::1',
    undefined,
  ]);
});
