import { expect, it } from 'vitest';
import { parseBinary } from '../../../src/core/binary-message.js';
import { startCli } from '../../support/cli.js';
import { clientOf, LOOPBACK_LIDAR, serve } from '../../support/service.js';
import { bytesOf, LIDARS, lidarEmissions, ROOF } from '../../support/simulated.js';

const parsed = (bytes) => parseBinary(Uint8Array.from(bytes).buffer);

it('limits the rate of each topic, for that subscriber alone', async () => {
  const demo = await clientOf(startCli('demo', '--port', 0));
  const limited = await demo.subscribe('odometry,odometry/front&rate=2');
  const free = await demo.subscribe('odometry');
  const ofTopic = (name) => limited.messages.filter(({ topic }) => topic === name);
  await expect.poll(() => ofTopic('odometry/front').length).toBeGreaterThan(6);
  for (const messages of [ofTopic('odometry'), ofTopic('odometry/front')]) {
    const sent = messages.map(({ time, age }) => time + age);
    expect(messages.length).toBeGreaterThan(3);
    expect(messages.length).toBeLessThanOrEqual(2 * (sent.at(-1) - sent[0]) + 2);
  }
  expect(free.messages.length).toBeGreaterThan(ofTopic('odometry').length);
});

it('thins a cloud for each subscriber, evenly over the beams, with its columns aligned', async () => {
  const service = await serve({ roof: { ...LOOPBACK_LIDAR, mount: ROOF } });
  await service.sendUdp('roof', bytesOf(lidarEmissions(LIDARS[32], 3)));
  await service.pollSensor('roof').toMatchObject({ state: 'silent' });
  const cloudWith = async (options) => {
    const { messages } = await service.subscribe(`cloud/roof${options}`);
    await expect.poll(() => messages.length).toBe(1);
    return parsed(messages[0]);
  };
  const whole = await cloudWith('');
  // With one point in 32, a fixed stride would follow a few beams.
  const limits = [Math.round(whole.count / 32), 5001, 1, whole.count + 1];
  const clouds = await Promise.all(limits.map((limit) => cloudWith(`&maxPoints=${limit}`)));
  expect(clouds.map(({ count }) => count)).toEqual([...limits.slice(0, 3), whole.count]);

  const rowsOf = ({ count, columns }) =>
    Array.from({ length: count }, (_, i) =>
      Object.values(columns)
        .map((values) => values[i])
        .join(),
    );
  const placeOf = new Map(rowsOf(whole).map((row, i) => [row, i]));
  for (const cloud of clouds) {
    const places = rowsOf(cloud).map((row) => placeOf.get(row));
    expect(places.every((place, i) => place > (places[i - 1] ?? -1))).toBe(true);
  }

  const shareOf = ({ count, columns }, ring) => columns.ring.filter((one) => one === ring).length / count;
  expect(new Set(whole.columns.ring).size).toBe(32);
  for (const cloud of clouds.slice(0, 2)) {
    const ratios = Array.from({ length: 32 }, (_, ring) => shareOf(cloud, ring) / shareOf(whole, ring));
    expect([Math.min(...ratios) > 0.5, Math.max(...ratios) < 2], String(ratios)).toEqual([true, true]);
  }

  const path = '/v1/sensors/roof/cloud?maxPoints=5001';
  const byRest = parseBinary(await (await fetch(`${service.url}${path}&format=binary`)).arrayBuffer());
  expect(rowsOf(byRest)).toEqual(rowsOf(clouds[1]));
  expect(await service.get(path)).toMatchObject({ count: 5001, label: [...byRest.columns.label] });

  const { messages } = await service.subscribe('grid&maxPoints=10');
  await expect.poll(() => messages.map((bytes) => parsed(bytes).count)).toEqual([100 * 100]);
});

it('refuses wrong values before the upgrade, and names them', async () => {
  const service = await serve({ roof: LOOPBACK_LIDAR });
  for (const query of ['rate=0', 'rate=-1', 'rate=fast', 'rate=', 'maxPoints=0', 'maxPoints=2.5']) {
    await expect(service.subscribe(`odometry&${query}`), query).rejects.toThrow(/400/);
    expect((await service.get(`/v1/stream?${query}`)).message).toContain(query.split('=')[0]);
  }
  expect(await service.get('/v1/sensors/roof/cloud?maxPoints=0')).toMatchObject({ statusCode: 400 });
});

it('sends a paced subscriber one message of a topic each time that it names it, and then the newest', async () => {
  const demo = await clientOf(startCli('demo', '--port', 0));
  const [paced, free] = [await demo.subscribe('odometry&paced=true'), await demo.subscribe('odometry')];
  await expect.poll(() => free.messages.length).toBeGreaterThan(20);
  const { time } = free.messages.at(-1);
  expect(paced.messages).toHaveLength(1);
  for (const word of ['tracks', 'gossip', 'odometry']) paced.socket.send(word);
  await expect.poll(() => free.messages.length).toBeGreaterThan(40);
  await expect.poll(() => paced.messages.length).toBe(2);
  expect(paced.messages[1].time).toBeGreaterThanOrEqual(time);
});
