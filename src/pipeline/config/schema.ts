import { type Static, type TSchema, Type } from '@sinclair/typebox';
import { portNumber, radians, someText, strict } from '../../core/schema.js';
import type { MakeConfig } from '../../sensors/makes.js';
import { MAKES } from '../../sensors/makes.js';
import { RosSettings } from '../../sensors/ros/settings.js';
import {
  DopplerOptions,
  FusionOptions,
  GroundOptions,
  ObstacleOptions,
  OccupancyOptions,
  OdometryOptions,
  TrackingOptions,
} from '../engine/options.js';
import type { OwnSettings } from '../settings.js';

export const CONFIG_VERSION = 1;
export const DEFAULT_HTTP = { host: '127.0.0.1', port: 8080 };
export const DEFAULT_FILE_MEGABYTES = 1000;
/** Ids appear in routes, topics and file names. "vehicle" names all sensors together. */
export const SENSOR_ID = /^(?!vehicle$)[A-Za-z0-9][\w-]{0,63}$/;

const { Optional } = Type;
const metres = Type.Number({ minimum: -100, maximum: 100 });
export const MountSchema = Type.Tuple([metres, metres, metres, radians(), radians(), radians()], {
  description: 'six numbers: x, y, z in metres, then roll, pitch, yaw in radians',
});

/** The parameters that a sensor of each kind may have of its own. */
const OWN_PARAMETERS = {
  lidar: {
    ground: Optional(GroundOptions),
    odometry: Optional(OdometryOptions),
    obstacles: Optional(ObstacleOptions),
  },
  radar: { doppler: Optional(DopplerOptions) },
};

/** The schema of a sensor's config, keyed by the sensor's type. */
export const SENSOR_SCHEMAS: Record<string, TSchema> = Object.fromEntries(
  MAKES.map(({ type, kind, keys }) => [
    type,
    strict({
      type: Type.Literal(type),
      ...keys,
      mount: Optional(MountSchema),
      ...OWN_PARAMETERS[kind],
      ...('kind' in keys && OWN_PARAMETERS.radar),
    }),
  ]),
);

const path = () => Type.String({ minLength: 1, description: 'the path of a file' });
const listOf = (pattern: string, description: string) =>
  Type.Array(Type.String({ pattern, description }), { description: `a list, each ${description}` });

const HttpSchema = strict({
  host: Optional(someText()),
  port: Optional(portNumber()),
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
  ros: Optional(RosSettings),
  sensors: Optional(Type.Record(Type.String(), Type.Unknown())),
  recording: Optional(
    strict({
      folder: Type.String({ minLength: 1, description: 'the path of a folder' }),
      atStart: Optional(Type.Boolean()),
      fileMegabytes: Optional(Type.Number({ minimum: 0.1, maximum: 1e6 })),
      keepGigabytes: Optional(Type.Number({ minimum: 0.0004, maximum: 1e6 })),
    }),
  ),
  ground: Optional(GroundOptions),
  odometry: Optional(OdometryOptions),
  obstacles: Optional(ObstacleOptions),
  doppler: Optional(DopplerOptions),
  fusion: Optional(FusionOptions),
  tracking: Optional(TrackingOptions),
  occupancy: Optional(OccupancyOptions),
});

export type SensorConfig = MakeConfig & OwnSettings;
export type Config = Omit<Static<typeof ConfigSchema>, 'sensors'> & { sensors: Record<string, SensorConfig> };
