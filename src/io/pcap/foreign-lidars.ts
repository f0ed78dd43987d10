/** The makes that have no decoder here, by how their point packets start and how long they are. */
const FOREIGN: [name: string, recognises: (start: string, length: number) => boolean][] = [
  ['RoboSense', (start, length) => length > 1000 && /^55aa(050a|055a|5aa5)/.test(start)],
  [
    'Hesai',
    (start, length) =>
      (length > 500 && start.startsWith('eeff')) ||
      ([1262, 1266].includes(length) && start.startsWith('ffee')),
  ],
  [
    'Livox',
    (start, length) =>
      (length === 1380 && start.startsWith('006405')) ||
      ([1318, 1362].includes(length) && start.startsWith('05')),
  ],
];

export function foreignMakeOf(payload: Uint8Array): string | undefined {
  const start = Buffer.from(payload.subarray(0, 4)).toString('hex');
  return FOREIGN.find(([, recognises]) => recognises(start, payload.length))?.[0];
}
