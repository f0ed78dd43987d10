import { UsageError } from '../core/errors.js';
import { readDescriptionFile } from '../io/files.js';
import type { Config, SensorConfig } from '../pipeline/config/schema.js';
import { descriptionIn, makeOf } from '../sensors/makes.js';
import type { Transport } from '../sensors/transport/transport.js';
import { UdpPorts } from '../sensors/transport/udp.js';
import type { UdpLidarConfig } from '../sensors/udp-lidar.js';

/** The parts of one live sensor. The simulator and a replay differ from a real sensor only in the transport. */
export interface SensorSetup {
  id: string;
  sensor: SensorConfig;
  transport: Transport;
  /** The text of its calibration, metadata or .cfg. */
  description?: string;
}

/** What tells this sensor's bytes from another's. */
function identityOf({ sensor, description, transport }: SensorSetup): string | undefined {
  const { udp } = makeOf(sensor);
  if (!udp) return transport.address;
  const { port, source, host }: UdpLidarConfig = sensor;
  if (port === 0) return undefined;
  return `${transport.address} ${source ?? host ?? udp.streamOf(description).identity ?? sensor.type}`;
}

function expectDistinct(setups: SensorSetup[]): void {
  const identities = setups.map(identityOf);
  for (const [index, { id, sensor, transport }] of setups.entries()) {
    const first = identities.indexOf(identities[index]);
    if (!identities[index] || first === index) continue;
    const fix = makeOf(sensor).udp
      ? 'Give each its own port, or its address as "source"'
      : 'Give each its own dataPort';
    throw new UsageError(
      `${setups[first].id} and ${id} both read ${transport.address}, and cannot be told apart. ${fix}.`,
    );
  }
}

/** Sets up the config's sensors. `texts` caches description files by path, and only missing ones are read. */
export function setUpSensors(
  config: Config,
  texts = new Map<string, string>(),
  isDryRun = false,
): SensorSetup[] {
  const ports = new UdpPorts();
  const setups = Object.entries(config.sensors).map(([id, sensor]) => {
    const make = makeOf(sensor);
    const readDescription = (path: string): string => {
      const text = texts.get(path) ?? readDescriptionFile(make, path);
      texts.set(path, text);
      return text;
    };
    const path = descriptionIn(sensor);
    const description = path && readDescription(path);
    return {
      id,
      sensor,
      description,
      transport: make.makeTransport(sensor, {
        id,
        description,
        readDescription,
        ports,
        ros: config.ros,
        isDryRun,
      }),
    };
  });
  expectDistinct(setups);
  return setups;
}
