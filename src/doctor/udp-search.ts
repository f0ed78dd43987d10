import { setTimeout as sleep } from 'node:timers/promises';
import { DEFAULT_PORTS } from '../config/schema.js';
import { messageOf } from '../core/errors.js';
import { Warnings } from '../core/warnings.js';
import { isImuPacket } from '../sensors/ouster/imu.js';
import { looksLikeOuster } from '../sensors/ouster/packet.js';
import { VelodyneDecoder } from '../sensors/velodyne/decoder.js';
import { looksLikeVelodyne } from '../sensors/velodyne/packet.js';
import { POSITION_PACKET_BYTES } from '../sensors/velodyne/position.js';
import { DiscardWatch } from '../transport/kernel-counters.js';
import { UdpPort } from '../transport/udp.js';
import { type Examination, type Finding, note, ok, problem, type Suggestion } from './findings.js';

type Kind = 'velodyne' | 'position' | 'ouster' | 'imu' | 'unknown';

/** One sender's packets of one kind to one port. */
interface Stream {
  sender: string;
  port: number;
  kind: Kind;
  packets: number;
  samples: Uint8Array[];
}

const [MAX_STREAMS, MAX_SAMPLES] = [64, 16];
const SIDE_KINDS = { velodyne: 'position', ouster: 'imu' } as const;

function kindOf(bytes: Uint8Array): Kind {
  if (looksLikeVelodyne(bytes)) return 'velodyne';
  if (bytes.length === POSITION_PACKET_BYTES) return 'position';
  if (looksLikeOuster(bytes)) return 'ouster';
  return isImuPacket(bytes) ? 'imu' : 'unknown';
}

async function listen(bind: string, number: number, seconds: number): Promise<Stream[]> {
  const streams = new Map<string, Stream>();
  const port = await UdpPort.open({ bind, port: number });
  const stray = (bytes: Uint8Array, sender: string): void => {
    const kind = kindOf(bytes);
    const stream = streams.get(`${sender} ${kind}`) ?? {
      sender,
      port: number,
      kind,
      packets: 0,
      samples: [],
    };
    if (streams.size < MAX_STREAMS) streams.set(`${sender} ${kind}`, stream);
    if (stream.packets++ < MAX_SAMPLES) stream.samples.push(Uint8Array.from(bytes));
  };
  port.receivers.push({ sender: undefined, isFree: false, recognises: () => false, take: stray, stray });
  await sleep(1000 * seconds);
  await port.close();
  return [...streams.values()];
}

function nameVelodyne({ samples }: Stream): { name: string; advice: string[] } {
  const warnings = new Warnings();
  const decoder = new VelodyneDecoder({ warnings, onFrame: (frame) => frame.release() });
  for (const bytes of samples) decoder.push(bytes);
  decoder.flush();
  const advice = warnings.list().filter(({ code }) => /calibration|model/.test(code));
  return {
    name: `a Velodyne ${decoder.model ?? 'of an unknown model'}`,
    advice: advice.map(({ message }) => message),
  };
}

function explain(stream: Stream, all: Stream[], seconds: number): Examination {
  const { sender, port, kind, packets, samples } = stream;
  const subject = `udp ${port}`;
  const flow = `${Math.round(packets / seconds)} packets a second of ${samples[0].length} bytes from ${sender}`;
  const beside = (wanted: Kind): Stream | undefined =>
    all.find((other) => other.sender === sender && other.kind === wanted);
  if (kind === 'unknown')
    return { findings: [note(subject, `${flow}, which are no lidar's.`)], suggestions: [] };
  if (kind === 'position' || kind === 'imu') {
    const make = kind === 'imu' ? 'ouster' : 'velodyne';
    const what = kind === 'imu' ? "an Ouster's IMU packets" : "a Velodyne's position packets";
    const cause =
      kind === 'imu'
        ? 'Its lidar packets come in fragments, which a firewall may drop'
        : 'Its lasers may be off';
    const text = `${what} come from ${sender}, but no points. ${cause}, or it sends them to another port: see its web page, or try --port.`;
    return { findings: beside(make) ? [] : [problem(subject, text)], suggestions: [] };
  }

  const suggestion: Suggestion = { type: kind, port };
  const side = beside(SIDE_KINDS[kind]);
  if (side && side.port !== DEFAULT_PORTS[SIDE_KINDS[kind]])
    suggestion[`${SIDE_KINDS[kind]}Port`] = side.port;
  // An Ouster's metadata is fetched from its host.
  if (kind === 'ouster') suggestion.host = sender;
  else if (all.some((other) => other !== stream && other.port === port && other.sender !== sender))
    suggestion.source = sender;
  const { name, advice } = kind === 'ouster' ? { name: 'an Ouster', advice: [] } : nameVelodyne(stream);
  return {
    findings: [ok(subject, `${name}: ${flow}.`), ...advice.map((text) => note(subject, text))],
    suggestions: [suggestion],
  };
}

/** Listens on `ports`, and sends nothing. */
export async function searchUdp(bind: string, ports: number[], seconds: number): Promise<Examination> {
  const discards = new DiscardWatch();
  const findings: Finding[] = [];
  const listenTo = (port: number): Promise<Stream[]> =>
    listen(bind, port, seconds).catch((error) => {
      findings.push(problem(`udp ${port}`, messageOf(error)));
      return [];
    });
  discards.sample();
  const streams = (await Promise.all([...new Set(ports)].map(listenTo))).flat();
  discards.sample();
  const explained = streams.map((stream) => explain(stream, streams, seconds));
  if (streams.length === 0) {
    const hint =
      'If a lidar is plugged in, check its power, that this computer has an address in its subnet (a new Velodyne is 192.168.1.201), and the firewall. An Ouster sends only once it has a destination: give the config its "host" and "destination: auto".';
    findings.push(note('udp', `nothing arrives on the ports ${ports.join(', ')}. ${hint}`));
  }
  if (discards.hint) findings.push(note('udp', discards.hint));
  return {
    findings: [...explained.flatMap((one) => one.findings), ...findings],
    suggestions: explained.flatMap(({ suggestions }) => suggestions),
  };
}
