import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import fc from 'fast-check';
import { expect, it, onTestFinished } from 'vitest';
import { FrameForecast } from '../../src/sensors/frame-forecast.js';
import { UdpPort } from '../../src/sensors/transport/udp.js';

async function listen(bind, mayWaitSeconds) {
  const port = await UdpPort.open({ bind, port: 0 });
  onTestFinished(() => port.close());
  const heard = [];
  const stray = (bytes, sender) => heard.push([sender, Buffer.from(bytes).toString('latin1')]);
  port.receivers.push({ isFree: false, recognises: () => false, stray, mayWaitSeconds });
  return { port, heard };
}

async function senderAt(address) {
  const socket = createSocket('udp4');
  onTestFinished(() => socket.close());
  await once(socket.bind(0, address), 'listening');
  return (text, { number }) =>
    new Promise((sent) => socket.send(Buffer.from(text, 'latin1'), number, '127.0.0.1', sent));
}

it.each([0, 0.02])(
  'gives datagrams of any size whole and in order, after a wait of %s s',
  async (seconds) => {
    const { port, heard } = await listen('127.0.0.1', () => seconds);
    const addresses = ['127.0.0.1', '127.0.0.2'];
    const senders = await Promise.all(addresses.map(senderAt));
    const sent = [];
    for (let i = 0; i < 50; i++) {
      const [from, text] = [Number(i % 5 < 2), String.fromCharCode(i).repeat([0, 65_507][i] ?? 7 * i)];
      sent.push([addresses[from], text]);
      await senders[from](text, port);
    }
    await expect.poll(() => heard.length).toBe(50);
    expect(heard).toEqual(sent);
  },
);

it('frees its port when it is closed, and hears no more', async () => {
  const { port, heard } = await listen('localhost');
  const again = { bind: '127.0.0.1', port: port.number };
  await expect(UdpPort.open(again)).rejects.toThrow(/the port is in use/);
  await (await senderAt('127.0.0.1'))('first', port);
  await expect.poll(() => heard).toEqual([['127.0.0.1', 'first']]);
  await port.close();
  await (await UdpPort.open(again)).close();
});

it("foresees a frame's end a little early and never late, whatever delays and losses came before", () => {
  const frames = fc.array(fc.tuple(fc.double({ min: 0, max: 0.5, noNaN: true }), fc.boolean()), {
    maxLength: 5,
  });
  fc.assert(
    fc.property(fc.constantFrom(0.05, 0.1, 0.2), frames, (period, troubled) => {
      const forecast = new FrameForecast();
      let time = 1000;
      for (const [delay, followsLoss] of [...Array(9).fill([0, false]), ...troubled]) {
        time += followsLoss ? 2 * period : period;
        forecast.note(time, time + period / 2 + delay);
      }
      const early = time + 1.5 * period - forecast.nextEnd;
      expect(early).toBeGreaterThan(0);
      expect(early).toBeLessThan(0.005);
    }),
  );
});
