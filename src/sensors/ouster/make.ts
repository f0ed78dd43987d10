import { Type } from '@sinclair/typebox';
import { messageOf } from '../../core/errors.js';
import { portNumber } from '../../core/schema.js';
import { LidarLink } from '../lidar-link.js';
import type { LidarStream, Make, UdpProtocol } from '../make.js';
import { missingKey } from '../make.js';
import { lidarLinkOptions, UDP_LIDAR_KEYS, udpLidarFaults } from '../udp-lidar.js';
import { OusterControl } from './control.js';
import { OusterDecoder } from './decoder.js';
import { isImuPacket } from './imu.js';
import { parseOusterMetadata } from './metadata.js';
import { isLidarPacket, lidarPacketFault, looksLikeOuster } from './packet.js';
import { OusterSettings, validateOusterSettings } from './settings.js';

const keys = {
  ...UDP_LIDAR_KEYS,
  metadata: Type.Optional(
    Type.String({ minLength: 1, description: "the path of the sensor's metadata JSON" }),
  ),
  imuPort: Type.Optional(portNumber()),
  settings: Type.Optional(OusterSettings),
};

function streamOf(description: string | undefined): LidarStream {
  if (description === undefined)
    return {
      product: 'Ouster',
      recognises: looksLikeOuster,
      explainAbsence: ({ got }) => `expected Ouster packets, got ${got}.`,
    };
  const metadata = parseOusterMetadata(description);
  return {
    product: metadata.product,
    port: metadata.lidarPort,
    sidePort: metadata.imuPort,
    identity: `${metadata.packetBytes} ${metadata.layout.identity && metadata.serialNumber}`,
    recognises: (bytes) => isLidarPacket(bytes, metadata),
    explainAbsence({ got, lookalike, sidePackets }) {
      if (lookalike)
        return `${lidarPacketFault(lookalike, metadata)}. Give the metadata that was saved with this capture.`;
      if (sidePackets === 0) return `expected Ouster packets of ${metadata.packetBytes} bytes, got ${got}.`;
      const why = metadata.lidarPort
        ? 'A capture filter on the port misses all but the first fragment of a lidar packet: filter by host'
        : "The metadata has no udp_port_lidar, so the lidar's own stream was off";
      return `expected an Ouster's lidar packets, got none beside ${sidePackets} IMU packets. ${why}.`;
    },
  };
}

export const OUSTER_PORTS = { data: 7502, imu: 7503 };

const udp: UdpProtocol = {
  port: OUSTER_PORTS.data,
  recognises: looksLikeOuster,
  side: {
    name: 'IMU',
    key: 'imuPort',
    port: OUSTER_PORTS.imu,
    is: isImuPacket,
    whyAlone: 'Its lidar packets come in fragments, which a firewall may drop',
  },
  streamOf,
  // Tools that record several Ousters number their metadata.
  beside: { endings: ['.json', '.0.json', '.1.json', '.2.json', '_0.json', '_1.json', '_2.json'] },
  makeControl: (http) => new OusterControl(http),
};

export const ousterMake: Make<'ouster', typeof keys> = {
  type: 'ouster',
  kind: 'lidar',
  name: 'an Ouster',
  hasGyro: true,
  keys,
  description: {
    key: 'metadata',
    name: "the sensor's metadata JSON",
    isRequired: true,
    parse: parseOusterMetadata,
  },
  udp,
  *faultsIn(sensor, name) {
    if (!sensor.host && !sensor.metadata)
      yield missingKey(
        name,
        'host',
        'to fetch its metadata from',
        'To only listen, give "metadata", the path of its saved JSON',
      );
    yield* udpLidarFaults(sensor, name);
    try {
      if (sensor.settings) validateOusterSettings(sensor.settings);
    } catch (error) {
      yield ['settings', `${name}.${messageOf(error)}`];
    }
  },
  makeDecoder: (_, { description = '', sink }) => ({
    decoder: new OusterDecoder(sink, parseOusterMetadata(description)),
  }),
  makeTransport: (sensor, context) => new LidarLink(lidarLinkOptions(udp, sensor, context), context.ports),
};
