import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../core/errors.js';
import type { Frame } from '../../core/frame.js';
import { Warnings } from '../../core/warnings.js';
import type { UdpMake } from '../../sensors/makes.js';
import { UDP_MAKES } from '../../sensors/makes.js';
import { DiscardWatch } from '../../sensors/transport/kernel-counters.js';
import { UdpPort } from '../../sensors/transport/udp.js';
import { type Examination, type Finding, note, ok, problem, type Suggestion } from './findings.js';

/** The kind of a packet. `make` is absent if it is from no known lidar. */
interface Kind {
  make?: UdpMake;
  isSide: boolean;
}

/** One sender's packets of one kind to one port. */
interface Stream extends Kind {
  sender: string;
  port: number;
  packets: number;
  samples: Uint8Array[];
}

const MAX_STREAMS = 64;
const MAX_SAMPLES = 16;

export const USUAL_PORTS = UDP_MAKES.flatMap(({ udp: { port, side } }) =>
  side ? [port, side.port] : [port],
);

function kindOf(bytes: Uint8Array): Kind {
  const make = UDP_MAKES.find(({ udp }) => udp.recognises(bytes) || udp.side?.is(bytes));
  return { make, isSide: make !== undefined && !make.udp.recognises(bytes) };
}

async function listen(bind: string, number: number, seconds: number): Promise<Stream[]> {
  const streams = new Map<string, Stream>();
  const port = await UdpPort.open({ bind, port: number });
  const stray = (bytes: Uint8Array, sender: string): void => {
    const kind = kindOf(bytes);
    const key = `${sender} ${kind.make?.type} ${kind.isSide}`;
    const stream = streams.get(key) ?? { ...kind, sender, port: number, packets: 0, samples: [] };
    if (streams.size < MAX_STREAMS) streams.set(key, stream);
    if (stream.packets++ < MAX_SAMPLES) stream.samples.push(Uint8Array.from(bytes));
  };
  port.receivers.push({ sender: undefined, isFree: false, recognises: () => false, take: stray, stray });
  await sleep(1000 * seconds);
  await port.close();
  return [...streams.values()];
}

function identify(make: UdpMake, samples: Uint8Array[]): { name: string; advice: string[] } {
  if (make.description.isRequired) return { name: make.name, advice: [] };
  const warnings = new Warnings();
  const sink = { warnings, onFrame: (frame: Frame) => frame.release() };
  const { decoder } = make.makeDecoder({}, { description: undefined, sink });
  for (const bytes of samples) decoder.push(bytes);
  decoder.flush();
  const advice = warnings.list().filter(({ code }) => /calibration|model/.test(code));
  return {
    name: `${make.name} ${decoder.model ?? 'of an unknown model'}`,
    advice: advice.map(({ message }) => message),
  };
}

function explain(stream: Stream, all: Stream[], seconds: number): Examination {
  const { sender, port, make, isSide, packets, samples } = stream;
  const subject = `udp ${port}`;
  const flow = `${Math.round(packets / seconds)} packets a second of ${samples[0].length} bytes from ${sender}`;
  if (!make) return { findings: [note(subject, `${flow}, which are no lidar's.`)], suggestions: [] };
  const { side } = make.udp;
  const partner = all.find(
    (other) => other.sender === sender && other.make === make && other.isSide !== isSide,
  );
  if (isSide) {
    const text = `${make.name}'s ${side?.name} packets come from ${sender}, but no points. ${side?.whyAlone}, or it sends them to another port: see its web page, or try --port.`;
    return { findings: partner ? [] : [problem(subject, text)], suggestions: [] };
  }

  const suggestion: Suggestion = { type: make.type, port };
  if (side && partner && partner.port !== side.port) suggestion[side.key] = partner.port;
  // A make that requires a description needs `host`, from which the service fetches it.
  if (make.description.isRequired) Object.assign(suggestion, { host: sender, leaveRunning: true });
  else if (all.some((other) => other !== stream && other.port === port && other.sender !== sender))
    suggestion.source = sender;
  const { name, advice } = identify(make, samples);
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
