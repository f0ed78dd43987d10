import { isIPv6 } from 'node:net';
import { parse } from 'node:path';
import {
  type Config,
  DEFAULT_PORTS,
  descriptionPathOf,
  type LidarConfig,
  type RadarConfig,
  type SensorConfig,
} from '../config/schema.js';
import { UsageError } from '../core/errors.js';
import { parseTextFile } from '../recordings/files.js';
import { LidarLink, type LidarLinkOptions } from '../sensors/lidar-link.js';
import { DESCRIPTION_PARSERS } from '../sensors/make-decoder.js';
import { COMMAND_BAUD, dataBaudOf, parseRadarCfg } from '../sensors/mmwave/cfg.js';
import { MmwaveLink } from '../sensors/mmwave/link.js';
import { OusterControl } from '../sensors/ouster/control.js';
import { isImuPacket } from '../sensors/ouster/imu.js';
import { parseOusterMetadata } from '../sensors/ouster/metadata.js';
import { isLidarPacket, looksLikeOuster } from '../sensors/ouster/packet.js';
import { VelodyneControl } from '../sensors/velodyne/control.js';
import { looksLikeVelodyne } from '../sensors/velodyne/packet.js';
import { POSITION_PACKET_BYTES } from '../sensors/velodyne/position.js';
import { SensorHttp, splitHost } from '../transport/http.js';
import type { Transport } from '../transport/transport.js';
import { UdpPorts } from '../transport/udp.js';

/** The parts of one live sensor. The simulator and a replay differ from a real sensor only in the transport. */
export interface SensorSetup {
  id: string;
  sensor: SensorConfig;
  transport: Transport;
  /** The text of its calibration, metadata or .cfg. */
  description?: string;
}

export function lidarLinkOptions(sensor: LidarConfig, description: string | undefined): LidarLinkOptions {
  // The connection's two ends name the packets' sender and destination, so the socket must hear their family.
  const { host, multicastGroup } = sensor;
  const bind =
    sensor.bind ?? (host && !multicastGroup && isIPv6(splitHost(host).hostname) ? '::' : undefined);
  const http = host === undefined ? undefined : new SensorHttp(host, !isIPv6(multicastGroup ?? bind ?? ''));
  // Who asks for any free port does not want a fixed one beside it.
  const beside = (port: number): number => (sensor.port === 0 ? 0 : port);
  if (sensor.type === 'velodyne') {
    return {
      ...sensor,
      bind,
      port: sensor.port ?? DEFAULT_PORTS.velodyne,
      sidePort: sensor.positionPort ?? beside(DEFAULT_PORTS.position),
      side: { name: 'position', is: (bytes) => bytes.length === POSITION_PACKET_BYTES },
      recognises: looksLikeVelodyne,
      control: http && new VelodyneControl(http),
    };
  }
  const metadata = description === undefined ? undefined : parseOusterMetadata(description);
  return {
    ...sensor,
    bind,
    port: sensor.port ?? metadata?.lidarPort ?? DEFAULT_PORTS.ouster,
    sidePort: sensor.imuPort ?? beside(metadata?.imuPort ?? DEFAULT_PORTS.imu),
    side: { name: 'IMU', is: isImuPacket },
    recognises: metadata && !http ? (bytes) => isLidarPacket(bytes, metadata) : looksLikeOuster,
    control: http && new OusterControl(http),
  };
}

/** It sends nothing, and so has to take the baud rate from the .cfg. */
export function radarListener(
  { dataPort, dataBaud }: RadarConfig,
  description: string | undefined,
): Transport {
  const byCfg = description === undefined ? undefined : dataBaudOf(parseRadarCfg(description));
  return new MmwaveLink({ dataPort, dataBaud: dataBaud ?? byCfg });
}

function radarLink(
  id: string,
  sensor: RadarConfig,
  description: string | undefined,
  texts: Map<string, string>,
): Transport {
  const { dataPort, dataBaud, commandPort, commandBaud = COMMAND_BAUD, cfg, otherCfgs = [] } = sensor;
  if (!commandPort || !cfg) return radarListener(sensor, description);
  const paths = [cfg, ...otherCfgs];
  const cfgs = Object.fromEntries(
    paths.map((path) => [parse(path).name, parseRadarCfg(readDescription(sensor, path, texts))]),
  );
  if (Object.keys(cfgs).length < paths.length)
    throw new UsageError(
      `expected each .cfg of ${id} to have a file name of its own, by which the API chooses it, got ${paths.join(', ')}.`,
    );
  return new MmwaveLink({
    dataPort,
    dataBaud,
    control: { port: commandPort, baud: commandBaud, cfgs, cfg: parse(cfg).name },
  });
}

/** What tells this sensor's bytes from another's. */
function identityOf({ sensor, description, transport }: SensorSetup): string | undefined {
  if (sensor.type === 'ti-mmwave') return transport.address;
  if (sensor.port === 0) return undefined;
  const metadata = sensor.type === 'ouster' && description ? parseOusterMetadata(description) : undefined;
  const packets = metadata && [metadata.packetBytes, metadata.layout.identity && metadata.serialNumber];
  return `${transport.address} ${sensor.source ?? sensor.host ?? packets ?? sensor.type}`;
}

function expectDistinct(setups: SensorSetup[]): void {
  const identities = setups.map(identityOf);
  for (const [index, { id, sensor, transport }] of setups.entries()) {
    const first = identities.indexOf(identities[index]);
    if (!identities[index] || first === index) continue;
    const mend =
      sensor.type === 'ti-mmwave'
        ? 'Give each its own dataPort'
        : 'Give each its own port, or its address as "source"';
    throw new UsageError(
      `${setups[first].id} and ${id} both read ${transport.address}, and cannot be told apart. ${mend}.`,
    );
  }
}

/** Parsed here too, where a fault can be told with the file's name. */
function readDescription({ type }: SensorConfig, path: string, texts: Map<string, string>): string {
  const text = texts.get(path) ?? parseTextFile(path, (read) => DESCRIPTION_PARSERS[type](read) && read);
  texts.set(path, text);
  return text;
}

/** Files are read into `texts`, by their paths, unless they are there. */
export function setUpSensors(config: Config, texts = new Map<string, string>()): SensorSetup[] {
  const ports = new UdpPorts();
  const setups = Object.entries(config.sensors).map(([id, sensor]) => {
    const path = descriptionPathOf(sensor);
    const description = path && readDescription(sensor, path, texts);
    const transport =
      sensor.type === 'ti-mmwave'
        ? radarLink(id, sensor, description, texts)
        : new LidarLink(lidarLinkOptions(sensor, description), ports);
    return { id, sensor, transport, description };
  });
  expectDistinct(setups);
  return setups;
}
