import { Drive, STREET_SCENARIO } from '../drive.js';
import { hillHeightFor } from '../road.js';
import type { SceneryKind } from '../scenery.js';
import type { ScenarioFile } from './schema.js';

/** The fraction of the loop that each of its four bends takes. */
const HIGHWAY_BEND_SHARE = 0.2;

const ROOM = { roadLength: 80, bendShare: 0.1, speed: 1.5 };

export function lengthOf({ kind, length }: NonNullable<ScenarioFile['road']>): number {
  return length ?? (kind === 'room' ? ROOM : STREET_SCENARIO).roadLength;
}

function bendLengthOf(kind: SceneryKind, length: number): number {
  if (kind === 'room') return ROOM.bendShare * length;
  return Math.max(STREET_SCENARIO.bendLength, kind === 'highway' ? HIGHWAY_BEND_SHARE * length : 0);
}

/** Builds a scenario's drive. The defaults are a level, empty street at a constant speed. */
export function driveOf({
  seed = STREET_SCENARIO.seed,
  road = {},
  vehicle = {},
  traffic = {},
}: ScenarioFile): Drive {
  const { kind = STREET_SCENARIO.scenery, slope = 0, hills, tunnel } = road;
  const length = lengthOf(road);
  const { start = 0, speed = (kind === 'room' ? ROOM : STREET_SCENARIO).speed, speedSwing = 0 } = vehicle;
  const { perKilometre = 0, vehicles = [] } = traffic;
  return new Drive({
    seed,
    scenery: kind,
    roadLength: length,
    bendLength: bendLengthOf(kind, length),
    hillHeight: hillHeightFor(slope, length, hills),
    hillCount: hills,
    tunnel,
    start,
    speed,
    speedSwing,
    carsPerKilometre: perKilometre,
    movers: vehicles.map(({ ahead, lorry, ...course }) => ({
      ...course,
      start: start + ahead,
      isLorry: lorry,
    })),
  });
}
