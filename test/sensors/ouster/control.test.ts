import { expect, it } from 'vitest';
import { startDaemon } from '../../support/daemon.js';
import { controlled, emulateOuster } from '../../support/lidars.js';
import { serve } from '../../support/service.js';

/** Lets `answer` reply in the firmware's place, unless it returns nothing. */
function intercept({ firmware }, answer) {
  const usual = firmware.answer.bind(firmware);
  firmware.answer = (request, time) => answer(request.url.href) ?? usual(request, time);
}

it('a restart leaves it running', async () => {
  const lidar = await emulateOuster();
  const service = await startDaemon({ sensors: { roof: controlled(lidar) } });
  await service.expectResults('roof');
  service.child.kill('SIGUSR2');
  expect((await service.done).code).toBe(0);
  expect(lidar.requests.join()).not.toMatch(/STANDBY/);
});

it.each(['2.4.0', '3.1.0'])('firmware %s is left with no standby staged', async (version) => {
  const lidar = await emulateOuster(version, { udp_dest: '127.0.0.1', udp_port_lidar: 0 });
  lidar.firmware.staged.operating_mode = 'STANDBY';
  const service = await startDaemon({ sensors: { roof: controlled(lidar, { destination: undefined }) } });
  await service.pollSensor('roof').toMatchObject({ status: { temperature: 41 } });
  expect(lidar.firmware.staged.operating_mode).toBe('NORMAL');

  intercept(lidar, (url) => (/reinitialize|reinit=true/.test(url) ? [503] : undefined));
  service.child.kill('SIGTERM');
  expect((await service.done).code).toBe(0);
  expect(lidar.requests.join()).toMatch(/STANDBY/);
  expect(lidar.firmware.staged.operating_mode).toBe('NORMAL');
});

it('asks again after a status of 5xx', async () => {
  const lidar = await emulateOuster();
  const refused = new Set();
  intercept(lidar, (url) =>
    /firmware|reinit=true/.test(url) && !refused.has(url) && refused.add(url) ? [503] : undefined,
  );
  const service = await serve({ roof: controlled(lidar) });
  await service.expectResults('roof');
  expect(refused.size).toBe(2);
  expect(service.output.stderr).not.toMatch(/503/);
});

it('takes the columns per packet from the metadata', async () => {
  const service = await serve({ roof: controlled(await emulateOuster('3.1.0', { columns_per_packet: 4 })) });
  await service.expectResults('roof');
  await service.pollSensor('roof').toMatchObject({ state: 'running', sender: '127.0.0.1' });
});
