import { existsSync, statSync } from 'node:fs';
import { InputError, inFile } from '../core/errors.js';
import type { Frame } from '../core/frame.js';
import { readCapture } from '../formats/pcap.js';
import { type Datagram, DatagramAssembler } from '../formats/udp-datagrams.js';
import { OusterDecoder, ousterPacketFault } from '../sensors/ouster/decoder.js';
import { type OusterMetadata, parseOusterMetadata } from '../sensors/ouster/metadata.js';
import { VelodyneDecoder } from '../sensors/velodyne/decoder.js';
import { looksLikeVelodyne } from '../sensors/velodyne/packet.js';
import { DecodedFrames } from './decoded-frames.js';
import { FileReader, parseTextFile } from './files.js';
import type { Recording, RecordingOptions } from './recording.js';

/** How many datagrams past the first lidar packet are looked at for a second sensor. */
const SURVEY_DATAGRAMS = 2000;

/** One sender's packets to one port. */
interface Flow {
  sourceAddress: string;
  port: number;
}

const nameOf = ({ sourceAddress, port }: Flow): string => `--source ${sourceAddress} --port ${port}`;

/** Returns whether the file is cut. */
function* datagramsOf(
  path: string,
  onProgress: (bytes: number) => void = () => {},
): Generator<Datagram, boolean> {
  const reader = new FileReader(path);
  try {
    const packets = inFile(path, () => readCapture(reader));
    const assembler = new DatagramAssembler();
    for (;;) {
      const next = inFile(path, () => packets.next());
      if (next.done) return next.value.isCut;
      onProgress(reader.position);
      const datagram = inFile(path, () => assembler.take(next.value));
      if (datagram) yield datagram;
    }
  } finally {
    reader.close();
  }
}

function findFlows(path: string, metadata: OusterMetadata | undefined, wanted: RecordingOptions): Flow[] {
  const flows = new Map<string, Flow>();
  const others = new Set<string>();
  const unwanted = new Set<string>();
  let sinceFirst = 0;
  try {
    for (const { sourceAddress, port, payload } of datagramsOf(path)) {
      const flow = { sourceAddress, port };
      const isLidar = metadata ? !ousterPacketFault(payload, metadata) : looksLikeVelodyne(payload);
      if (isLidar && port === (wanted.port ?? port) && sourceAddress === (wanted.source ?? sourceAddress))
        flows.set(nameOf(flow), flow);
      else if (isLidar) unwanted.add(nameOf(flow));
      else if (others.size < 4) others.add(`${payload.length} bytes from ${sourceAddress} to port ${port}`);
      if (flows.size > 0 && ++sinceFirst > SURVEY_DATAGRAMS) break;
    }
  } catch (error) {
    // Damage is reported when the reading proper comes to it, after the frames before it.
    if (flows.size === 0) throw error;
  }
  if (flows.size > 0) return [...flows.values()];
  if (unwanted.size > 0)
    throw new InputError(
      `${path}: no lidar matches --port and --source. It holds ${[...unwanted].slice(0, 8).join(', and ')}.`,
    );
  const got = others.size > 0 ? `only UDP packets such as ${[...others].join('; ')}` : 'no whole UDP packet';
  throw new InputError(
    metadata
      ? `${path}: expected Ouster packets of ${metadata.packetBytes} bytes from the sensor that the metadata describes, got ${got}. Give the metadata that was saved with this capture.`
      : `${path}: expected Velodyne data packets of 1206 bytes, got ${got}. For an Ouster, put its metadata beside the capture as ${metadataBeside(path)}, or give --metadata.`,
  );
}

function metadataBeside(path: string): string {
  return `${path.replace(/\.[^./]*$/, '')}.json`;
}

function holdsVelodyne(path: string): boolean {
  let seen = 0;
  for (const { payload } of datagramsOf(path)) {
    if (looksLikeVelodyne(payload)) return true;
    if (++seen > 10) break;
  }
  return false;
}

/** A Velodyne or an Ouster in a pcap or pcapng file. Frame times are on the capturing computer's clock. */
export function openPacketCapture(path: string, options: RecordingOptions): Recording {
  const beside = metadataBeside(path);
  const metadataPath = options.metadata ?? (existsSync(beside) && !holdsVelodyne(path) ? beside : undefined);
  const metadata = metadataPath ? parseTextFile(metadataPath, parseOusterMetadata) : undefined;
  const flows = findFlows(path, metadata, options);
  const flow = flows.find(({ port }) => port === metadata?.lidarPort) ?? flows[0];
  if (flows.length > 1) {
    options.warnings.add(
      'several-sensors',
      `${path} holds ${flows.length} lidars. Reading ${nameOf(flow)}; choose with ${flows.map(nameOf).join(', or ')}.`,
    );
  }
  const decoded = new DecodedFrames(options.warnings);
  const decoder = metadata
    ? new OusterDecoder(decoded, metadata)
    : new VelodyneDecoder(decoded, options.model);
  const { size } = statSync(path);
  let bytesRead = 0;
  let firstArrival: number | undefined;

  function* payloads(): Generator<Uint8Array> {
    const datagrams = datagramsOf(path, (bytes) => {
      bytesRead = bytes;
    });
    try {
      for (let next = datagrams.next(); ; next = datagrams.next()) {
        if (next.done) {
          if (next.value)
            options.warnings.add(
              'cut-file',
              `${path} ends in the middle of a packet. All before it was read.`,
            );
          return;
        }
        if (next.value.port !== flow.port || next.value.sourceAddress !== flow.sourceAddress) continue;
        firstArrival ??= next.value.time;
        yield next.value.payload;
      }
    } finally {
      datagrams.return(false);
    }
  }

  function* frames(): Generator<Frame> {
    // Tied once, so that the steps between frames stay the sensor's own, free of the network's jitter.
    let offset: number | undefined;
    for (const frame of decoded.from(decoder, payloads())) {
      offset ??= (firstArrival ?? 0) - frame.time - (frame.column('timeOffset')[0] ?? 0);
      frame.time += offset;
      yield frame;
    }
  }

  return {
    kind: 'lidar',
    description: `${metadata?.product ?? 'Velodyne'} packets`,
    fields: decoder.pool.fields,
    paths: [path],
    progress: () => bytesRead / size,
    frames,
  };
}
