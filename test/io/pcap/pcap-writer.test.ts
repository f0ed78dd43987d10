import { expect, it } from 'vitest';
import { datagramsOf } from '../../../src/io/pcap/capture-survey.js';
import { writePcap } from '../../../src/io/pcap/pcap-writer.js';
import { fileWith } from '../../support/files.js';
import { sum } from '../../support/frames.js';

const fileOf = (datagrams) => Buffer.concat([...writePcap(datagrams)]);

it('writes datagrams that read back, whole or in fragments', () => {
  const sent = [1, 1472, 1473, 2952, 9000].map((length, index) => ({
    time: 1e9 + index + 0.9999996,
    port: 7000 + index,
    payload: Buffer.from(Array.from({ length }, (_, at) => at % 251)),
  }));
  const read = Array.from(datagramsOf(fileWith('sent.pcap', fileOf(sent))), ({ time, port, payload }) => ({
    time,
    port,
    payload: Buffer.from(payload),
  }));
  expect(read).toEqual(sent.map((datagram) => ({ ...datagram, time: Math.round(datagram.time) })));
});

it('gives the IP header a checksum that holds, so that a network stack takes a replay', () => {
  const header = fileOf([{ time: 0, port: 2368, payload: Buffer.alloc(1206) }]).subarray(24 + 16 + 14);
  expect(sum(Array.from({ length: 10 }, (_, word) => header.readUInt16BE(2 * word))) % 0xffff).toBe(0);
});
