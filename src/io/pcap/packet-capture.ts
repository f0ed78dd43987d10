import { existsSync, statSync } from 'node:fs';
import { TiedClock } from '../../core/clock.js';
import { InputError } from '../../core/errors.js';
import type { Frame } from '../../core/frame.js';
import type { UdpMake } from '../../sensors/makes.js';
import { UDP_MAKES } from '../../sensors/makes.js';
import { DecodedFrames } from '../decoded-frames.js';
import { parseTextFile, readDescriptionFile } from '../files.js';
import type { Recording, RecordingOptions } from '../recording.js';
import { datagramsOf, type Flow, findFlows, flagsFor, makesIn } from './capture-survey.js';
import type { Datagram } from './udp-datagrams.js';

const isOf = (flow: Flow, { port, sourceAddress }: Datagram): boolean =>
  port === flow.port && sourceAddress === flow.sourceAddress;
const beside = (path: string, ending: string): string => path.replace(/(\.[^./]*)?$/, ending);

function descriptionsBeside(
  path: string,
  {
    udp: {
      beside: { endings, test },
    },
  }: UdpMake,
): string[] {
  return endings
    .map((ending) => beside(path, ending))
    .filter((file) => existsSync(file) && (!test || parseTextFile(file, test)));
}

/**
 * Picks the make to decode as. One that requires a description is picked only if that is there, and giving
 * the description's flag forces that make.
 */
function chooseMake(path: string, options: RecordingOptions): UdpMake {
  const needingDescription = UDP_MAKES.filter(({ description }) => description.isRequired);
  const named = needingDescription.find(({ description }) => options[description.key] !== undefined);
  const canDecode = (make: UdpMake): boolean =>
    !needingDescription.includes(make) || descriptionsBeside(path, make).length > 0;
  return named ?? [...makesIn(path), ...needingDescription, ...UDP_MAKES].find(canDecode) ?? UDP_MAKES[0];
}

function descriptionFor(path: string, make: UdpMake, options: RecordingOptions): string | undefined {
  const { key, isRequired } = make.description;
  const [found, ...others] = options[key] === undefined ? descriptionsBeside(path, make) : [options[key]];
  if (isRequired && others.length > 0 && found !== beside(path, make.udp.beside.endings[0])) {
    options.warnings.add(
      'several-sensors',
      `${path} has the ${key} of ${others.length + 1} lidars beside it. Reading ${found}; choose another with --${key} ${others.join(', or ')}.`,
    );
  }
  return found === undefined ? undefined : readDescriptionFile(make, found);
}

/** Advice for a capture whose lidar may have been skipped because its description is missing. */
function hintsFor(path: string): string {
  const hints = UDP_MAKES.filter(({ description }) => description.isRequired).map(
    ({ name, udp, description: { key } }) =>
      ` For ${name}, put its ${key} beside the capture as ${beside(path, udp.beside.endings[0])}, or give --${key}.`,
  );
  return hints.join('');
}

/** Yields the flow's packets up to any damage, which is reported when the main read reaches it. */
function* packetsAhead(path: string, flow: Flow): Generator<Uint8Array> {
  try {
    for (const datagram of datagramsOf(path)) if (isOf(flow, datagram)) yield datagram.payload;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
}

/** A lidar in a pcap or pcapng file. Its frames' host times are on the capturing computer's clock. */
export function openPacketCapture(path: string, options: RecordingOptions): Recording {
  const { warnings } = options;
  const make = chooseMake(path, options);
  const description = descriptionFor(path, make, options);
  const stream = make.udp.streamOf(description);
  const flows = findFlows(path, make.udp, stream, options, make.description.isRequired ? '' : hintsFor(path));
  const flow = flows.find(({ port }) => port === stream.port) ?? flows[0];
  if (flows.length > 1) {
    warnings.add(
      'several-sensors',
      `${path} holds ${flows.length} lidars. Reading ${flagsFor(flow)}; choose with ${flows.slice(0, 8).map(flagsFor).join(', or ')}.`,
    );
  }
  const decoded = new DecodedFrames(warnings);
  const { decoder } = make.makeDecoder(
    { ...options },
    {
      description,
      sink: decoded,
      packetsAhead: packetsAhead(path, flow),
    },
  );
  // Captures made from bags give all sensors one address, and then only the port tells their IMUs apart.
  const isAlone = flows.every((other) => other === flow || other.sourceAddress !== flow.sourceAddress);
  const isItsImu = ({ sourceAddress, port, payload }: Datagram): boolean =>
    make.hasGyro === true &&
    sourceAddress === flow.sourceAddress &&
    (isAlone || port === stream.sidePort) &&
    make.udp.side?.is(payload) === true;
  const { size } = statSync(path);
  let bytesRead = 0;

  function* payloads(): Generator<Uint8Array> {
    const datagrams = datagramsOf(path, {
      onProgress: (bytes) => {
        bytesRead = bytes;
      },
      onEnd: ({ isCut, shortened }) => {
        if (isCut)
          warnings.add('cut-file', `${path} ends in the middle of a packet. All before it was read.`);
        if (shortened > 0)
          warnings.add(
            'snap-length',
            `${shortened} packets of ${path} were cut short by the snap length, and are left out. Capture with "tcpdump -s 0".`,
          );
      },
    });
    for (const datagram of datagrams) {
      if (isOf(flow, datagram)) decoded.arrival = datagram.time;
      if (isOf(flow, datagram) || isItsImu(datagram)) yield datagram.payload;
    }
  }

  function* frames(): Generator<Frame> {
    const clock = new TiedClock();
    for (const frame of decoded.from(decoder, payloads())) yield decoded.tie(frame, decoder, clock);
  }

  return {
    kind: 'lidar',
    description: `${stream.product} packets`,
    fields: decoder.pool.fields,
    hasGyro: make.hasGyro,
    paths: [path],
    progress: () => bytesRead / size,
    frames,
  };
}
