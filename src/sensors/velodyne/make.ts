import { Type } from '@sinclair/typebox';
import { portNumber, radians, someText } from '../../core/schema.js';
import { LidarLink } from '../lidar-link.js';
import type { Make, UdpProtocol } from '../make.js';
import { lidarLinkOptions, UDP_LIDAR_KEYS, udpLidarFaults } from '../udp-lidar.js';
import type { Calibration } from './calibration.js';
import { parseCalibration } from './calibration-file.js';
import { VelodyneControl } from './control.js';
import { VelodyneDecoder } from './decoder.js';
import { MODEL_NAMES } from './models.js';
import { layoutOf, looksLikeVelodyne } from './packet.js';
import { POSITION_PACKET_BYTES } from './position.js';
import { VelodyneSettings } from './settings.js';
import { PACKETS_WITH_A_RECORD, StreamCalibration } from './stream-calibration.js';

const keys = {
  ...UDP_LIDAR_KEYS,
  model: Type.Optional(Type.Union(MODEL_NAMES.map((name) => Type.Literal(name)))),
  calibration: Type.Optional(someText()),
  cutAngle: Type.Optional(radians()),
  positionPort: Type.Optional(portNumber()),
  settings: Type.Optional(VelodyneSettings),
};

export const VELODYNE_PORTS = { data: 2368, position: 8308 };

const udp: UdpProtocol = {
  port: VELODYNE_PORTS.data,
  recognises: looksLikeVelodyne,
  side: {
    name: 'position',
    key: 'positionPort',
    port: VELODYNE_PORTS.position,
    is: (bytes) => bytes.length === POSITION_PACKET_BYTES,
    whyAlone: 'Its lasers may be off',
  },
  streamOf: () => ({
    product: 'Velodyne',
    recognises: looksLikeVelodyne,
    explainAbsence: ({ got }) => `expected Velodyne data packets of 1206 bytes, got ${got}.`,
  }),
  // A YAML file of the same name may well be a config.
  beside: { endings: ['.yaml', '.yml', '.xml'], test: (text) => /vert_?correction/i.test(text) },
  makeControl: (http) => new VelodyneControl(http),
};

/** An HDL-64E sends its calibration bit by bit. Read ahead, it serves the first scans too. */
function calibrationIn(packets: Iterable<Uint8Array>): Calibration | undefined {
  const stream = new StreamCalibration();
  let count = 0;
  for (const packet of packets) {
    const layout = layoutOf(packet);
    if (!layout) continue;
    if (layout.family !== 'hdl-64e' || ++count > 2 * PACKETS_WITH_A_RECORD) break;
    const calibration = stream.take(packet);
    if (calibration) return calibration;
  }
  return undefined;
}

export const velodyneMake: Make<'velodyne', typeof keys> = {
  type: 'velodyne',
  kind: 'lidar',
  name: 'a Velodyne',
  keys,
  decoderKeys: ['model', 'cutAngle'],
  description: { key: 'calibration', name: 'a calibration file', parse: parseCalibration },
  udp,
  faultsIn: udpLidarFaults,
  makeDecoder({ model, cutAngle }, { description, sink, packetsAhead = [] }) {
    const calibration =
      description === undefined ? calibrationIn(packetsAhead) : parseCalibration(description);
    return { decoder: new VelodyneDecoder(sink, { model, cutAngle, calibration }) };
  },
  makeTransport: (sensor, context) => new LidarLink(lidarLinkOptions(udp, sensor, context), context.ports),
};
