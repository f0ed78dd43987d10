import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { findBoards } from '../../src/tools/doctor/serial-search.js';
import { OusterFirmware } from '../../src/tools/sim/ouster-firmware.js';
import { VelodyneFirmware } from '../../src/tools/sim/velodyne-firmware.js';
import { cli, expectRefusal } from '../support/cli.js';
import { fileWith, folderWith } from '../support/files.js';
import { changesSentTo, controlled, emulateOuster, emulateVelodyne, plugIn } from '../support/lidars.js';
import { emulate, ROBOT_CFG } from '../support/radar.js';
import { freeUdpPort, LOOPBACK_LIDAR, openPty, serve } from '../support/service.js';
import { bytesOf, radarEmissions } from '../support/simulated.js';

const search = (...flags) => cli('doctor', '--bind', '127.0.0.1', '--seconds', 2, ...flags);
function examine(sensors, files = {}, others = {}) {
  const folder = folderWith({
    'car.json': JSON.stringify({ http: { port: 0 }, sensors, ...others }),
    ...files,
  });
  return cli('doctor', '--config', join(folder, 'car.json'));
}

it('names what it hears, asks it nothing, and prints a config that works', async () => {
  const [port, side, board, talker] = [
    await freeUdpPort(),
    await freeUdpPort(),
    await emulate(),
    await openPty(),
  ];
  const puck = await plugIn(
    new VelodyneFirmware('Puck-Hi-Res', { 'host.addr': '127.0.0.1', 'host.dport': port, 'host.tport': side }),
    '127.0.0.2',
  );
  const os1 = await plugIn(
    new OusterFirmware('3.1.0', { udp_dest: '127.0.0.1', udp_port_lidar: port, udp_port_imu: side }),
    '127.0.0.3',
  );
  const frames = Buffer.concat(bytesOf(radarEmissions(2)));
  const timer = setInterval(() => talker.write(frames), 100);
  const { code, stdout } = await search(
    '--port',
    port,
    '--port',
    side,
    '--serial',
    `${board.commandPort},${board.dataPort}`,
    '--serial',
    talker.path,
  );
  clearInterval(timer);
  expect(stdout).toMatch(
    /ok +udp \d+: a Velodyne Puck-Hi-Res: \d+ packets a second of 1206 bytes from 127.0.0.2/,
  );
  expect(stdout).toMatch(/an Ouster: .* from 127.0.0.3/);
  expect(stdout).toMatch(/a TI radar \(xWR18xx, SDK 3\)/);
  const { sensors } = parse(stdout.slice(stdout.indexOf('# Save')));
  expect(sensors).toEqual({
    velodyne: { type: 'velodyne', port, positionPort: side, source: '127.0.0.2' },
    ouster: { type: 'ouster', port, imuPort: side, host: '127.0.0.3', leaveRunning: true },
    radar: { type: 'ti-mmwave', dataPort: board.dataPort, commandPort: board.commandPort, cfg: 'radar.cfg' },
    radar2: { type: 'ti-mmwave', dataPort: talker.path },
  });
  expect([code, puck.requests, os1.requests, board.lines]).toEqual([0, [], [], []]);

  const bind = '127.0.0.1';
  const found = {
    velodyne: { ...sensors.velodyne, bind },
    ouster: { ...sensors.ouster, bind, host: os1.host },
    radar: sensors.radar,
  };
  const service = await serve(found, { 'radar.cfg': ROBOT_CFG });
  await Promise.all(Object.keys(found).map((id) => service.expectResults(id)));
});

it('fails when it finds nothing, or only position packets, and says where to look', async () => {
  const port = await freeUdpPort();
  const silence = await search('--port', port);
  expectRefusal(silence, 1, /found no sensor/);
  expect(silence.stdout).toMatch(/nothing arrives.*subnet.*firewall/);
  await emulateVelodyne({ 'host.addr': '127.0.0.1', 'host.tport': port, laser: 'Off' });
  expect((await search('--port', port)).stdout).toMatch(
    /problem +udp \d+: a Velodyne's position packets.*no points/,
  );
});

it('passes a config whose sensors are well, tells what the service will change, and changes nothing', async () => {
  const port = await freeUdpPort();
  const [puck, os1, board] = [
    await emulateVelodyne({ 'host.addr': '127.0.0.1', 'host.dport': port, 'host.tport': port }),
    await emulateOuster(),
    await emulate(),
  ];
  const { code, stdout } = await examine(
    {
      roof: controlled(puck, { port, positionPort: port, settings: { rpm: 1200 } }),
      rear: controlled(os1),
      front: {
        type: 'ti-mmwave',
        dataPort: board.dataPort,
        commandPort: board.commandPort,
        cfg: 'robot.cfg',
      },
    },
    { 'robot.cfg': ROBOT_CFG },
    { recording: { folder: 'drives' } },
  );
  for (const line of [
    /ok +engine/,
    /recording: .*drives has [\d.]+ GB free/,
    /ok +roof: VLP-16 from 127.0.0.1: \d+ frames at 10.0 Hz.*rpm 599/,
    /note +roof: the service will change its rpm/,
    /note +rear: it sends nothing yet/,
    /ok +front: .*answers: xWR18xx with SDK 03.06/,
    /note +config: without a mount/,
  ])
    expect(stdout).toMatch(line);
  expect([
    code,
    changesSentTo(puck),
    changesSentTo(os1),
    board.lines.filter((line) => /^[a-z]/i.test(line) && line !== 'version'),
  ]).toEqual([0, [], [], []]);
});

it('gives each fault of a config with its fix', async () => {
  const [old, gone] = [await emulate('sdk2'), await emulateVelodyne()];
  await gone.unplug();
  const result = await examine(
    {
      quiet: LOOPBACK_LIDAR,
      off: controlled(gone),
      missing: { type: 'ti-mmwave', dataPort: join(folderWith(), 'tty') },
      other: { type: 'ti-mmwave', dataPort: old.dataPort, commandPort: old.commandPort, cfg: 'robot.cfg' },
    },
    { 'robot.cfg': ROBOT_CFG },
    { recording: { folder: 'robot.cfg/drives' } },
  );
  for (const line of [
    /problem +quiet: no packets arrive.*firewall/,
    /problem +off: cannot reach the lidar.*power/,
    /problem +missing: cannot open.*does not exist.*by-id/,
    /problem +other: the board is xWR14xx.*made for xWR18xx/,
    /problem +recording: expected .*robot.cfg to be a folder/,
  ])
    expect(result.stdout).toMatch(line);
  expectRefusal(result, 1, /found 5 problems/);
  expectRefusal(
    await cli('doctor', '--config', fileWith('car.yaml', 'sensors: { a: { type: ouster } }')),
    2,
    /expected sensors.a.host/,
  );
});

it("finds TI's boards among the USB devices, by their lasting names", () => {
  const root = folderWith({
    'sys/usb/1/idVendor': '0451\n',
    'sys/usb/1/idProduct': 'bef3\n',
    'sys/usb/2/idVendor': '1546\n',
    'sys/usb/2/idProduct': '01a8\n',
    'dev/ttyACM9': '',
  });
  for (const [tty, device] of [
    ['ttyACM10', '1/1.3'],
    ['ttyACM9', '1/1.0'],
    ['ttyACM0', '2/1.0'],
  ]) {
    for (const folder of [`sys/class/tty/${tty}`, `sys/usb/${device}`, 'dev/serial/by-id'])
      mkdirSync(join(root, folder), { recursive: true });
    symlinkSync(join(root, 'sys/usb', device), join(root, 'sys/class/tty', tty, 'device'));
  }
  symlinkSync('../../ttyACM9', join(root, 'dev/serial/by-id/board-if00'));
  expect(findBoards(root)).toEqual([[join(root, 'dev/serial/by-id/board-if00'), join(root, 'dev/ttyACM10')]]);
});
