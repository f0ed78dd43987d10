import { InputError, inFile } from '../../core/errors.js';
import type { LidarStream, UdpProtocol } from '../../sensors/make.js';
import type { UdpMake } from '../../sensors/makes.js';
import { UDP_MAKES } from '../../sensors/makes.js';
import { FileReader } from '../files.js';
import type { RecordingOptions } from '../recording.js';
import { foreignMakeOf } from './foreign-lidars.js';
import { readCapture } from './pcap.js';
import { type Datagram, DatagramAssembler } from './udp-datagrams.js';

/** How many datagrams past the first lidar packet are looked at for a second sensor. */
const SURVEY_DATAGRAMS = 2000;

/** One sender's packets to one port. */
export interface Flow {
  sourceAddress: string;
  port: number;
}

export const flagsFor = ({ sourceAddress, port }: Flow): string => `--source ${sourceAddress} --port ${port}`;

export function* datagramsOf(
  path: string,
  {
    onProgress,
    onEnd,
  }: { onProgress?(bytes: number): void; onEnd?(end: { isCut: boolean; shortened: number }): void } = {},
): Generator<Datagram> {
  const reader = new FileReader(path);
  try {
    const packets = inFile(path, () => readCapture(reader));
    const assembler = new DatagramAssembler();
    for (;;) {
      const next = inFile(path, () => packets.next());
      if (next.done) return onEnd?.(next.value);
      onProgress?.(reader.position);
      const datagram = inFile(path, () => assembler.take(next.value));
      if (datagram) yield datagram;
    }
  } finally {
    reader.close();
  }
}

/** The makes whose packets are near the start of a capture, in the order in which they first come. */
export function makesIn(path: string): UdpMake[] {
  const makes = new Set<UdpMake>();
  let seen = 0;
  try {
    for (const { payload } of datagramsOf(path)) {
      const make = UDP_MAKES.find(({ udp }) => udp.recognises(payload));
      if (make) makes.add(make);
      if (++seen > SURVEY_DATAGRAMS) break;
    }
  } catch (error) {
    // Damage is ignored here, and reported when the main read reaches it.
    if (!(error instanceof InputError)) throw error;
  }
  return [...makes];
}

/** What a capture holds in place of the lidar that was looked for. */
class Others {
  lookalike: Buffer | undefined;
  sidePackets = 0;
  foreignMake: string | undefined;
  readonly #kinds = new Set<string>();

  constructor(readonly udp: UdpProtocol) {}

  get got(): string {
    return this.#kinds.size > 0
      ? `only UDP packets such as ${[...this.#kinds].join('; ')}`
      : 'no whole UDP packet';
  }

  note({ payload, sourceAddress, port }: Datagram): void {
    if (this.#kinds.size < 4)
      this.#kinds.add(`${payload.length} bytes from ${sourceAddress} to port ${port}`);
    if (this.udp.recognises(payload)) this.lookalike ??= Buffer.from(payload);
    if (this.udp.side?.is(payload)) this.sidePackets++;
    this.foreignMake ??= foreignMakeOf(payload);
  }
}

/** The lidars near the start of a capture whose packets fit `stream`: at least one. `hint` ends the error if there is none. */
export function findFlows(
  path: string,
  udp: UdpProtocol,
  stream: LidarStream,
  wanted: RecordingOptions,
  hint: string,
): Flow[] {
  const flows = new Map<string, Flow>();
  const others = new Others(udp);
  const unwanted = new Set<string>();
  let sinceFirst = 0;
  try {
    for (const datagram of datagramsOf(path)) {
      const { sourceAddress, port, payload } = datagram;
      const flow = { sourceAddress, port };
      if (!stream.recognises(payload)) others.note(datagram);
      else if (port === (wanted.port ?? port) && sourceAddress === (wanted.source ?? sourceAddress))
        flows.set(flagsFor(flow), flow);
      else if (unwanted.size < 8) unwanted.add(flagsFor(flow));
      if (flows.size > 0 && ++sinceFirst > SURVEY_DATAGRAMS) break;
    }
  } catch (error) {
    // Once a lidar is found, damage is left for the main read to report, after the frames before it.
    if (flows.size === 0) throw error;
  }
  if (flows.size > 0) return [...flows.values()];
  if (unwanted.size > 0)
    throw new InputError(
      `${path}: no lidar matches --port and --source. It holds ${[...unwanted].join(', and ')}.`,
    );
  if (others.foreignMake && !others.lookalike) {
    throw new InputError(
      `${path}: expected the packets of ${UDP_MAKES.map(({ name }) => name).join(' or ')}, got those of a ${others.foreignMake} lidar, which are not decoded. Record its driver's point clouds in a bag, or save them as PCD.`,
    );
  }
  throw new InputError(`${path}: ${stream.explainAbsence(others)}${hint}`);
}
