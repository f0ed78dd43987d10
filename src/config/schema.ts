import { type Static, type TProperties, Type } from '@sinclair/typebox';
import type { SensorKind } from '../core/frame.js';
import {
  DopplerOptions,
  FusionOptions,
  GroundOptions,
  ObstacleOptions,
  OdometryOptions,
  TrackingOptions,
} from '../engine/options.js';
import { OusterSettings } from '../sensors/ouster/settings.js';
import { MODEL_NAMES } from '../sensors/velodyne/models.js';
import { VelodyneSettings } from '../sensors/velodyne/settings.js';

export const CONFIG_VERSION = 1;
export const DEFAULT_HTTP = { host: '127.0.0.1', port: 8080 };
export const DEFAULT_PORTS = { velodyne: 2368, position: 8308, ouster: 7502, imu: 7503 };
export const DEFAULT_FILE_MEGABYTES = 1000;
/** Ids appear in routes, topics and file names. "vehicle" names all sensors together. */
export const SENSOR_ID = /^(?!vehicle$)[A-Za-z0-9][\w-]{0,63}$/;

const { Optional } = Type;
export const strict = <Properties extends TProperties>(properties: Properties) =>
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
  source: Optional(text()),
  multicastGroup: Optional(text()),
  receiveBufferBytes: Optional(Type.Integer({ minimum: 2 ** 14, maximum: 2 ** 30 })),
  host: Optional(
    Type.String({
      pattern:
        '^([\\w.-]+|\\[[\\w:.%-]+\\])(:([1-9]\\d{0,3}|[1-5]\\d{4}|6[0-5]\\d{3}))?$|^[0-9a-fA-F]*(:[0-9a-fA-F.]*){2,7}(%[\\w.-]+)?$',
      description: "the lidar's name or IP address, without http://",
    }),
  ),
  destination: Optional(text()),
  leaveRunning: Optional(Type.Boolean()),
  clock: Optional(Type.Union([Type.Literal('host'), Type.Literal('sensor')])),
  clockOffset: Optional(Type.Number({ minimum: -1e10, maximum: 1e10 })),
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
    calibration: Optional(text()),
    cutAngle: Optional(radians),
    positionPort: Optional(port()),
    settings: Optional(VelodyneSettings),
  }),
  ouster: strict({
    type: Type.Literal('ouster'),
    ...lidar,
    metadata: Optional(Type.String({ minLength: 1, description: "the path of the sensor's metadata JSON" })),
    imuPort: Optional(port()),
    settings: Optional(OusterSettings),
  }),
  'ti-mmwave': strict({
    type: Type.Literal('ti-mmwave'),
    dataPort: Type.String({ minLength: 1, description: 'the path of a serial port, such as /dev/ttyACM1' }),
    dataBaud: Optional(baud()),
    commandPort: Optional(text()),
    commandBaud: Optional(baud()),
    cfg: Optional(text()),
    otherCfgs: Optional(Type.Array(text(), { description: 'a list of paths' })),
    mount: Optional(MountSchema),
    doppler: Optional(DopplerOptions),
  }),
};

const path = () => Type.String({ minLength: 1, description: 'the path of a file' });
const listOf = (pattern: string, description: string) =>
  Type.Array(Type.String({ pattern, description }), { description: `a list, each ${description}` });

const HttpSchema = strict({
  host: Optional(text()),
  port: Optional(port()),
  readTokenFile: Optional(path()),
  controlTokenFile: Optional(path()),
  allowWithoutToken: Optional(Type.Boolean()),
  allowedHosts: Optional(listOf('^[\\w.-]+$', 'a name without a port, such as car.example.com')),
  allowedOrigins: Optional(
    listOf('^[a-z][a-z\\d+.-]*://[^/\\s*]*$', 'an origin without a path, such as https://app.foxglove.dev'),
  ),
  tls: Optional(strict({ cert: path(), key: path() })),
});
export type HttpConfig = Static<typeof HttpSchema>;

/** Sensors are checked one by one against their own type's schema, which makes for clearer errors. */
export const ConfigSchema = strict({
  version: Optional(
    Type.Literal(CONFIG_VERSION, { description: `${CONFIG_VERSION}, the newest that this release reads` }),
  ),
  http: Optional(HttpSchema),
  sensors: Optional(Type.Record(Type.String(), Type.Unknown())),
  recording: Optional(
    strict({
      folder: Type.String({ minLength: 1, description: 'the path of a folder' }),
      atStart: Optional(Type.Boolean()),
      fileMegabytes: Optional(Type.Number({ minimum: 0.1, maximum: 1e6 })),
    }),
  ),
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
export type RadarConfig = Extract<SensorConfig, { type: 'ti-mmwave' }>;
export type LidarConfig = Exclude<SensorConfig, RadarConfig>;

export function kindOf({ type }: SensorConfig): SensorKind {
  return type === 'ti-mmwave' ? 'radar' : 'lidar';
}

/** The path of the file that says what its bytes mean, if it has one. */
export function descriptionPathOf(sensor: SensorConfig): string | undefined {
  if (sensor.type === 'velodyne') return sensor.calibration;
  return sensor.type === 'ouster' ? sensor.metadata : sensor.cfg;
}
