// The algorithms' parameters and their limits. Their defaults live in the addon, and docs/ explains them.
import { type Static, type TObject, type TProperties, Type } from '@sinclair/typebox';

const number = (minimum: number, maximum: number) => Type.Number({ minimum, maximum });
const integer = (minimum: number, maximum: number) => Type.Integer({ minimum, maximum });
const numbers = (length: number) => Type.Array(number(-1e7, 1e7), { minItems: length, maxItems: length });
const flag = () => Type.Boolean();
const choice = <Name extends string>(...names: Name[]) => Type.Union(names.map((name) => Type.Literal(name)));

function section<Properties extends TProperties>(properties: Properties) {
  return Type.Partial(Type.Object(properties) as TObject<Properties>, { additionalProperties: false });
}

export const GroundOptions = section({
  method: choice('line-fit', 'plane', 'gndnet'),
  rMin: number(0, 1000),
  rMax: number(1, 1000),
  nSegments: integer(4, 3600),
  nBins: integer(4, 2000),
  sensorHeight: number(0, 100),
  maxDistToLine: number(0.001, 10),
  minSlope: number(0, 10),
  maxSlope: number(0, 10),
  maxFitError: number(0.001, 10),
  longThreshold: number(0.01, 1000),
  maxLongHeight: number(0, 100),
  maxStartHeight: number(0, 100),
  lineSearchAngle: number(0, 1),
  gravityAlignedFrame: choice('vehicle', 'odom'),
  planeIterations: integer(1, 100_000),
  gridCells: integer(0, 1000),
  gridCellSize: number(0.01, 100),
  model: Type.String({ description: 'the path of an ONNX file' }),
  modelThreshold: number(0, 10),
});

export const ObstacleOptions = section({
  region: numbers(4),
  body: numbers(6),
  maxHeight: number(0.05, 100),
  voxelSize: number(0.02, 5),
  clusterTolerance: number(0.01, 10),
  toleranceGrowth: number(0, 0.2),
  minPoints: integer(1, 1_000_000),
  minHeight: number(0, 100),
});

export const OccupancyOptions = section({
  enabled: flag(),
  cells: integer(16, 2000),
  cellSize: number(0.02, 5),
  minHeight: number(0, 5),
  vehicleHeight: number(0.05, 5),
});

export const TrackingOptions = section({
  accelerationNoise: number(0.01, 100),
  gate: number(1, 20),
  confirmHits: integer(1, 31),
  confirmFrames: integer(1, 31),
  radarConfirmHits: integer(1, 31),
  radarConfirmFrames: integer(1, 31),
  radarConfirmScore: number(0, 1000),
  maxCoastSeconds: number(0.2, 30),
  minSpeed: number(0, 100),
  radarClusterTolerance: number(0.01, 20),
});

export const OdometryOptions = section({
  minRange: number(0.01, 1000),
  maxRange: number(1, 1000),
  validRatio: number(0.1, 1),
  selectRadius: integer(1, 3),
  gaussianSigma: number(-1, 100),
  quadtreesAvg: number(0, 100),
  quadtreesStd: number(0, 100),
  quadtreesMinLvl: integer(1, 5),
  quadtreesMaxLvl: integer(1, 5),
  countGoal: number(0, 1e6),
  startingSize: integer(2, 32),
  groundThresholdDeg: number(0, 90),
  wallThresholdDeg: number(0, 90),
  iterations: integer(0, 100),
  huberLoss: number(1e-6, 100),
  transBound: number(0, 1000),
  pixThreshold: number(0, 1e6),
  transThreshold: number(0, 100),
  rotThreshold: number(0, 180),
  filterKd: number(0, 1e30),
  filterPd: number(0, 10),
  filterKf: number(0, 1e30),
  filterPf: number(0, 10),
  flagFilter: flag(),
  flagFlatBlur: flag(),
  flagSolveBackforth: flag(),
  rangeNoise: number(0, 1),
  maxThickness: number(0.001, 10),
  maxSpeed: number(0.1, 150),
  refine: flag(),
  keyframes: integer(1, 20),
  keyframeDistance: number(0, 100),
  landmarks: flag(),
  localMap: flag(),
  deskew: flag(),
  gyro: flag(),
});

export const DopplerOptions = section({
  thresholdMode: choice('ransac', 'percent', 'mad', 'fixed'),
  thresholdValue: number(0, 100),
  usePower: flag(),
  minPoints: integer(2, 100_000),
  maxLinearVel: number(0, 1000),
  maxAngVel: number(0, 100),
  sensorToIcrX: number(-100, 100),
  calibRot: numbers(4),
  initialPose: numbers(6),
  pitchRate: flag(),
  motionModel: choice('wheeled', 'free'),
  sign: integer(-1, 1),
  minRange: number(0, 1000),
  selfRange: number(0, 1000),
  dopplerNoise: number(0.001, 10),
  dopplerNoisePerMetre: number(0, 1),
  angleNoiseDeg: number(0, 45),
  dopplerStep: number(0, 100),
  maxDoppler: number(0, 1000),
  maxAcceleration: number(0.1, 1000),
});

export const FusionOptions = section({
  motionModel: choice('wheeled', 'free'),
  accelerationNoise: number(0.001, 100),
  turnNoise: number(0.001, 100),
  sideSlip: number(0, 100),
  mountYawErrorDeg: number(0, 20),
  dopplerScaleError: number(0, 0.5),
  gyroNoise: number(1e-5, 1),
  gyroBias: number(0, 1),
  wheelNoise: number(1e-4, 10),
});

export type FusionOptions = Static<typeof FusionOptions>;
export type ObstacleOptions = Static<typeof ObstacleOptions>;
export type OccupancyOptions = Static<typeof OccupancyOptions>;
export type TrackingOptions = Static<typeof TrackingOptions>;
export type GroundOptions = Static<typeof GroundOptions>;
export type OdometryOptions = Static<typeof OdometryOptions>;
export type DopplerOptions = Static<typeof DopplerOptions>;

export type AlgorithmOptions = {
  ground?: GroundOptions;
  odometry?: OdometryOptions;
  obstacles?: ObstacleOptions;
  doppler?: DopplerOptions;
};
