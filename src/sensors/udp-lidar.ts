// What all lidars on UDP share: their keys in the config, and the link that is made of them.
import { isIP, isIPv6 } from 'node:net';
import { Type } from '@sinclair/typebox';
import { quote } from '../core/errors.js';
import { portNumber, someText } from '../core/schema.js';
import type { LidarLinkOptions } from './lidar-link.js';
import { type ConfigOf, type KeyFault, missingKey, type UdpProtocol } from './make.js';
import { SensorHttp, splitHost } from './transport/http.js';

export const UDP_LIDAR_KEYS = {
  bind: Type.Optional(someText()),
  port: Type.Optional(portNumber()),
  source: Type.Optional(someText()),
  multicastGroup: Type.Optional(someText()),
  receiveBufferBytes: Type.Optional(Type.Integer({ minimum: 2 ** 14, maximum: 2 ** 30 })),
  host: Type.Optional(
    Type.String({
      pattern:
        '^([\\w.-]+|\\[[\\w:.%-]+\\])(:([1-9]\\d{0,3}|[1-5]\\d{4}|6[0-5]\\d{3}))?$|^[0-9a-fA-F]*(:[0-9a-fA-F.]*){2,7}(%[\\w.-]+)?$',
      description: "the lidar's name or IP address, without http://",
    }),
  ),
  destination: Type.Optional(someText()),
  leaveRunning: Type.Optional(Type.Boolean()),
  clock: Type.Optional(Type.Union([Type.Literal('host'), Type.Literal('sensor')])),
  clockOffset: Type.Optional(Type.Number({ minimum: -1e10, maximum: 1e10 })),
};

export type UdpLidarConfig = ConfigOf<typeof UDP_LIDAR_KEYS> & { settings?: object } & Record<
    string,
    unknown
  >;

export function* udpLidarFaults(sensor: UdpLidarConfig, name: string): Generator<KeyFault> {
  const { host, destination, source, multicastGroup, settings } = sensor;
  if (!host && (settings || destination))
    yield missingKey(
      name,
      'host',
      "the lidar's address",
      `To only listen, leave ${settings ? 'settings' : 'destination'} out`,
    );
  for (const [key, address] of Object.entries({ source, multicastGroup, destination })) {
    if (address === undefined || isIP(address) || (key === 'destination' && address === 'auto')) continue;
    const wanted = `an IP address${key === 'destination' ? ' or "auto"' : ''}`;
    yield [key, `expected ${name}.${key} to be ${wanted}, got ${quote(address)}.`];
  }
}

export function lidarLinkOptions(
  udp: UdpProtocol,
  sensor: UdpLidarConfig,
  { description, isDryRun }: { description: string | undefined; isDryRun?: boolean },
): LidarLinkOptions {
  // The HTTP connection's two ends give the packets' sender and destination, so it must use the same address
  // family as the UDP socket.
  const { host, multicastGroup } = sensor;
  const bind =
    sensor.bind ?? (host && !multicastGroup && isIPv6(splitHost(host).hostname) ? '::' : undefined);
  const http = host === undefined ? undefined : new SensorHttp(host, !isIPv6(multicastGroup ?? bind ?? ''));
  const stream = udp.streamOf(description);
  const { side } = udp;
  // If the data port is 0 (any free port), the side port defaults to 0 too.
  const sidePort = side && (sensor[side.key] ?? (sensor.port === 0 ? 0 : (stream.sidePort ?? side.port)));
  return {
    ...sensor,
    bind,
    port: sensor.port ?? stream.port ?? udp.port,
    sidePort: sidePort === undefined ? undefined : Number(sidePort),
    side: side ?? { name: 'other', is: () => false },
    // A controlled lidar may change its packet format and give a new description, so any packet of its make
    // counts.
    recognises: http ? udp.recognises : stream.recognises,
    control: http && udp.makeControl?.(http),
    isDryRun,
  };
}
