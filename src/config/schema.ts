import { type Static, type TProperties, Type } from '@sinclair/typebox';
import {
  DopplerOptions,
  FusionOptions,
  GroundOptions,
  ObstacleOptions,
  OdometryOptions,
  TrackingOptions,
} from '../engine/options.js';
import { MODEL_NAMES } from '../sensors/velodyne/models.js';

export const CONFIG_VERSION = 1;
export const DEFAULT_HTTP = { host: '127.0.0.1', port: 8080 };
export const DEFAULT_LIDAR_PORT = { velodyne: 2368, ouster: 7502 };
export const DEFAULT_BAUD = { data: 921_600, command: 115_200 };
/** Ids appear in routes, topics and file names. "vehicle" names all sensors together. */
export const SENSOR_ID = /^(?!vehicle$)[A-Za-z0-9][\w-]{0,63}$/;

const { Optional } = Type;
const strict = <Properties extends TProperties>(properties: Properties) =>
  Type.Object(properties, { additionalProperties: false });
const text = () => Type.String({ minLength: 1 });
const port = () => Type.Integer({ minimum: 0, maximum: 65535 });
const baud = () => Type.Integer({ minimum: 1200, maximum: 12_000_000 });

const metres = Type.Number({ minimum: -100, maximum: 100 });
const radians = Type.Number({ minimum: -6.3, maximum: 6.3, description: 'an angle in radians, not degrees' });
export const MountSchema = Type.Tuple([metres, metres, metres, radians, radians, radians], {
  description: 'six numbers: x, y, z in metres, then roll, pitch, yaw in radians',
});

const lidar = {
  bind: Optional(text()),
  port: Optional(port()),
  mount: Optional(MountSchema),
  ground: Optional(GroundOptions),
  odometry: Optional(OdometryOptions),
  obstacles: Optional(ObstacleOptions),
};

export const SENSOR_SCHEMAS = {
  velodyne: strict({
    type: Type.Literal('velodyne'),
    ...lidar,
    model: Optional(Type.Union(MODEL_NAMES.map((name) => Type.Literal(name)))),
  }),
  ouster: strict({
    type: Type.Literal('ouster'),
    ...lidar,
    metadata: Type.String({ minLength: 1, description: "the path of the sensor's metadata JSON" }),
  }),
  'ti-mmwave': strict({
    type: Type.Literal('ti-mmwave'),
    dataPort: Type.String({ minLength: 1, description: 'the path of a serial port, such as /dev/ttyACM1' }),
    dataBaud: Optional(baud()),
    commandPort: Optional(text()),
    commandBaud: Optional(baud()),
    cfg: Optional(text()),
    mount: Optional(MountSchema),
    doppler: Optional(DopplerOptions),
  }),
};

/** Sensors are checked one by one against their own type's schema, which makes for clearer errors. */
export const ConfigSchema = strict({
  version: Optional(
    Type.Literal(CONFIG_VERSION, { description: `${CONFIG_VERSION}, the newest that this release reads` }),
  ),
  http: Optional(strict({ host: Optional(text()), port: Optional(port()) })),
  sensors: Optional(Type.Record(Type.String(), Type.Unknown())),
  ground: Optional(GroundOptions),
  odometry: Optional(OdometryOptions),
  obstacles: Optional(ObstacleOptions),
  doppler: Optional(DopplerOptions),
  fusion: Optional(FusionOptions),
  tracking: Optional(TrackingOptions),
});

export type SensorType = keyof typeof SENSOR_SCHEMAS;
export type SensorConfig = Static<(typeof SENSOR_SCHEMAS)[SensorType]>;
export type Config = Omit<Static<typeof ConfigSchema>, 'sensors'> & { sensors: Record<string, SensorConfig> };
