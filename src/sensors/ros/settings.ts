// The config's section `ros`, and what Cyclone DDS is told of it.
import { type Static, Type } from '@sinclair/typebox';
import { quote, UsageError } from '../../core/errors.js';
import { strict } from '../../core/schema.js';
import type { DdsSettings } from './dds-addon.js';

const { Optional } = Type;
/** Higher ones have no UDP ports. */
const MAX_DOMAIN = 232;
/** As in ROS. From 46 on, discovery in domain 0 would be sent to an Ouster's port. */
const MAX_PARTICIPANT_INDEX = 32;

export const rosName = (description: string) =>
  Type.String({ pattern: '^/?[A-Za-z_]\\w*(/[A-Za-z_]\\w*)*$', maxLength: 200, description });
export const absolute = (name: string): string => name.replace(/^\/?/, '/');

export const RosSettings = strict({
  enabled: Optional(Type.Boolean()),
  domainId: Optional(Type.Integer({ minimum: 0, maximum: MAX_DOMAIN })),
  interface: Optional(
    Type.String({ pattern: '^[\\w.:-]{1,15}$', description: "a network interface's name, such as eth0" }),
  ),
  peers: Optional(
    Type.Array(Type.String({ pattern: '^[\\w.-]+$', description: 'a host name or an IPv4 address' }), {
      maxItems: 64,
      description: 'a list of hosts',
    }),
  ),
  multicast: Optional(Type.Boolean()),
  namespace: Optional(rosName('a ROS name, such as /groundspeed')),
  tf: Optional(Type.Boolean()),
  distribution: Optional(Type.Union([Type.Literal('auto'), Type.Literal('humble'), Type.Literal('jazzy')])),
});
export type RosSettings = Static<typeof RosSettings>;

function domainOf({ domainId }: RosSettings): number {
  const text = process.env.ROS_DOMAIN_ID?.trim() || '0';
  if (domainId !== undefined || (/^\d+$/.test(text) && Number(text) <= MAX_DOMAIN))
    return domainId ?? Number(text);
  throw new UsageError(`expected ROS_DOMAIN_ID to be a number from 0 to ${MAX_DOMAIN}, got ${quote(text)}.`);
}

/** The schema lets no markup into the names. */
export function ddsSettingsOf(settings: RosSettings): DdsSettings {
  const { interface: name = 'lo', peers = [], multicast = true } = settings;
  const isLoopbackOnly = name === 'lo';
  if (isLoopbackOnly && peers.length > 0)
    throw new UsageError('expected ros.interface, through which to reach ros.peers, got none.');
  const hosts = isLoopbackOnly ? ['127.0.0.1'] : peers;
  // A writer that had to keep its unacknowledged bytes below the usual mark would wait for a stalled reader.
  // Without an output file, Cyclone makes a log in the working folder, and fails where it cannot.
  const config = `<CycloneDDS><Domain id="any">
    <General>
      <Interfaces><NetworkInterface name="${name}"/></Interfaces>
      <AllowMulticast>${multicast && !isLoopbackOnly ? 'spdp' : 'false'}</AllowMulticast>
      ${isLoopbackOnly ? '<MaxMessageSize>65000B</MaxMessageSize><FragmentSize>32000B</FragmentSize>' : ''}
    </General>
    <Discovery>
      <ParticipantIndex>auto</ParticipantIndex>
      <MaxAutoParticipantIndex>${MAX_PARTICIPANT_INDEX}</MaxAutoParticipantIndex>
      <SPDPInterval>3s</SPDPInterval>
      <Peers>${hosts.map((host) => `<Peer address="${host}"/>`).join('')}</Peers>
    </Discovery>
    <Internal>
      <SocketReceiveBufferSize max="16MiB"/>
      <MaxSampleSize>64MiB</MaxSampleSize>
      <WriterLingerDuration>0s</WriterLingerDuration>
      <Watermarks><WhcAdaptive>false</WhcAdaptive><WhcHighInit>1GiB</WhcHighInit><WhcHigh>1GiB</WhcHigh></Watermarks>
    </Internal>
    <Tracing><Verbosity>severe</Verbosity><OutputFile>stderr</OutputFile></Tracing>
  </Domain></CycloneDDS>`;
  return { domainId: domainOf(settings), config, isLoopbackOnly };
}
