import { type Static, type TNumber, type TOptional, Type } from '@sinclair/typebox';
import { strict } from '../../../core/schema.js';
import { MountSchema } from '../../../pipeline/config/schema.js';
import { SCENERY_KINDS } from '../scenery.js';
import { SIMULATED_MODELS } from '../velodyne.js';

export const MAX_SEED = 1_000_000_000;

const { Optional } = Type;
const number = (minimum: number, maximum: number): TOptional<TNumber> =>
  Optional(Type.Number({ minimum, maximum }));
const whole = (minimum: number, maximum: number) => Optional(Type.Integer({ minimum, maximum }));
const pair = (minimum: number, maximum: number, description: string) =>
  Optional(
    Type.Tuple([Type.Number({ minimum, maximum }), Type.Number({ minimum, maximum })], { description }),
  );

const anySensor = { mount: MountSchema, range: number(10, 250), noise: number(0, 0.5) };
const anyLidar = { ...anySensor, rate: whole(2, 20) };

export const SIMULATED_SENSOR_SCHEMAS = {
  velodyne: strict({
    type: Type.Literal('velodyne'),
    ...anySensor,
    rate: whole(5, 20),
    model: Optional(Type.Union(SIMULATED_MODELS.map(({ name }) => Type.Literal(name)))),
  }),
  ouster: strict({
    type: Type.Literal('ouster'),
    ...anyLidar,
    layers: whole(4, 128),
    angularStepDeg: number(0.09, 2),
    verticalViewDeg: pair(-60, 60, 'two angles in degrees: the lowest layer and the highest'),
  }),
  'solid-state': strict({
    type: Type.Literal('solid-state'),
    ...anyLidar,
    viewDeg: number(10, 120),
    points: whole(100, 200_000),
  }),
  'ti-mmwave': strict({
    type: Type.Literal('ti-mmwave'),
    ...anySensor,
    viewDeg: number(10, 180),
    angleNoiseDeg: number(0, 10),
    dopplerNoise: number(0, 2),
    maxDoppler: number(5, 50),
    points: whole(1, 200),
    falseAlarms: whole(0, 100),
  }),
};

const OtherVehicle = strict({
  ahead: Type.Number({ minimum: -20_000, maximum: 20_000 }),
  left: Type.Number({ minimum: -40, maximum: 40 }),
  speed: Type.Number({ minimum: -60, maximum: 60 }),
  lorry: Optional(Type.Boolean()),
});

/** As in a config, sensors are checked one by one against their own type's schema. */
export const ScenarioSchema = strict({
  version: Type.Literal(1, { description: '1, the newest that this release reads' }),
  seed: whole(0, MAX_SEED),
  seconds: number(0.1, 1e6),
  road: Optional(
    strict({
      kind: Optional(Type.Union(SCENERY_KINDS.map((kind) => Type.Literal(kind)))),
      length: number(40, 20_000),
      slope: number(0, 0.25),
      hills: whole(1, 400),
      tunnel: pair(0, 20_000, 'two distances down the road: where it starts and where it ends'),
    }),
  ),
  vehicle: Optional(strict({ start: number(0, 20_000), speed: number(0, 50), speedSwing: number(0, 1) })),
  traffic: Optional(
    strict({
      perKilometre: number(0, 100),
      vehicles: Optional(Type.Array(OtherVehicle, { description: 'a list of vehicles' })),
    }),
  ),
  sensors: Type.Record(Type.String(), Type.Unknown(), {
    minProperties: 1,
    description: 'a mapping of at least one name to its sensor',
  }),
});

export type ScenarioSensor = Static<(typeof SIMULATED_SENSOR_SCHEMAS)[keyof typeof SIMULATED_SENSOR_SCHEMAS]>;
export type ScenarioRadar = Extract<ScenarioSensor, { type: 'ti-mmwave' }>;
export type ScenarioSolidState = Extract<ScenarioSensor, { type: 'solid-state' }>;
export type ScenarioLidar = Exclude<ScenarioSensor, ScenarioRadar | ScenarioSolidState>;
export type ScenarioFile = Omit<Static<typeof ScenarioSchema>, 'sensors'> & {
  sensors: Record<string, ScenarioSensor>;
};

export const DEFAULT_MODEL = 'HDL-32E';
export const DEFAULT_SECONDS = 20;
