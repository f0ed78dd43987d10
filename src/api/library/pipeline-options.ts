import { Type } from '@sinclair/typebox';
import { UsageError } from '../../core/errors.js';
import { MEASURING_SENSORS, type MeasuringKind } from '../../core/measurement.js';
import type { Mount } from '../../core/pose.js';
import { strict } from '../../core/schema.js';
import { expectValid } from '../../core/validation.js';
import { ConfigSchema, MountSchema, SENSOR_ID } from '../../pipeline/config/schema.js';
import type {
  DopplerOptions,
  FusionOptions,
  GroundOptions,
  ObstacleOptions,
  OccupancyOptions,
  OdometryOptions,
  TrackingOptions,
} from '../../pipeline/engine/options.js';
import type { Stage } from '../../pipeline/settings.js';
import { STAGES_FOR } from '../../pipeline/settings.js';
import { fileText, listener, wrongArgument } from './arguments.js';

export type SensorOptions = {
  /** Its pose on the vehicle. Without it, results are in the sensor's own frame. */
  mount?: Mount;
} & (
  | { kind: 'lidar'; ground?: GroundOptions; odometry?: OdometryOptions; obstacles?: ObstacleOptions }
  | {
      kind: 'radar';
      /** The text of a TI board's .cfg, which gives `doppler.dopplerStep` and `doppler.maxDoppler`. */
      cfg?: string;
      doppler?: DopplerOptions;
    }
);

export interface PipelineOptions {
  /** By id. If there are several, each needs a mount. */
  sensors: Record<string, SensorOptions>;
  /** IMUs and wheels, by id. `measure` takes their samples. */
  measuring?: Record<string, { kind: MeasuringKind; mount?: Mount }>;
  /** Only these run, and those that they need. The default is all. */
  stages?: readonly Stage[];
  fusion?: FusionOptions;
  tracking?: TrackingOptions;
  occupancy?: OccupancyOptions;
  /** Hears the first warning of each kind. */
  onWarning?(message: string): void;
}

const oneOf = (names: string[]) => Type.Union(names.map((name) => Type.Literal(name)));
const { ground, odometry, obstacles, doppler, fusion, tracking, occupancy } = ConfigSchema.properties;
const OPTIONS_BY_KIND = {
  lidar: { ground, odometry, obstacles },
  radar: { cfg: Type.Optional(fileText('a .cfg')), doppler },
};
const kind = oneOf(Object.keys(OPTIONS_BY_KIND));
const Options = strict({
  sensors: Type.Record(Type.String(), Type.Object({ kind }), {
    minProperties: 1,
    description: 'one or more sensors by their ids, such as { roof: { kind: "lidar" } }',
  }),
  measuring: Type.Optional(
    Type.Record(
      Type.String(),
      strict({ kind: oneOf(Object.keys(MEASURING_SENSORS)), mount: Type.Optional(MountSchema) }),
    ),
  ),
  stages: Type.Optional(
    Type.Array(oneOf(Object.keys(STAGES_FOR)), { minItems: 1, description: 'a list of one or more stages' }),
  ),
  fusion,
  tracking,
  occupancy,
  onWarning: listener(),
});

export function expectPipelineOptions(options: PipelineOptions): void {
  expectValid(Options, options, ['options']);
  const sensors = Object.entries(options.sensors);
  for (const id of Object.keys(options.measuring ?? {}))
    if (!SENSOR_ID.test(id) || Object.hasOwn(options.sensors, id))
      throw wrongArgument('an id in options.measuring', "like a sensor's, and not one of theirs", id);
  for (const [id, sensor] of sensors) {
    if (!SENSOR_ID.test(id))
      throw wrongArgument("a sensor's id", 'up to 64 letters, digits, _ and -, other than "vehicle"', id);
    const schema = strict({ kind, mount: Type.Optional(MountSchema), ...OPTIONS_BY_KIND[sensor.kind] });
    expectValid(schema, sensor, ['options', 'sensors', id]);
    if (sensors.length > 1 && !sensor.mount)
      throw new UsageError(`expected options.sensors.${id}.mount, to relate it to the others, got nothing.`);
  }
}
