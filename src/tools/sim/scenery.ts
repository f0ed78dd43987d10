import { compose, type Pose, poseFromMount, yawOf } from '../../core/pose.js';
import type { Random } from '../../core/random.js';
import type { Road } from './road.js';
import { room } from './room.js';
import { box, type Material, material, quad, type Triangle, vehicle } from './shapes.js';

export const SCENERY_KINDS = ['street', 'highway', 'field', 'forest', 'room'] as const;
export type SceneryKind = (typeof SCENERY_KINDS)[number];
export type Stretch = [from: number, to: number];

export interface SceneryPlan {
  scenery: SceneryKind;
  /** Only a street can have a tunnel. */
  tunnel?: Stretch;
  /** How much of the loop gets scenery: a short drive on a long loop needs only its first part. */
  builtLength?: number;
}

/** Corners across the road, as metres to the left and up. */
type Profile = [left: number, up: number][];

const SLICE_METRES = 2;
const RIGHT_KERB = -4;
const LEFT_KERB = 9;
const GUARD_RAILS = [-4.3, 6.9];
const ASPHALT = material(12, { isGround: true });
const EARTH = material(15, { isGround: true, roughness: 0.03 });
const CONCRETE = material(35);
const LEAVES = material(25, { roughness: 0.25 });

const STREET: Profile = [
  [-45, 0.12],
  [RIGHT_KERB, 0.12],
  [RIGHT_KERB, 0],
  [LEFT_KERB, 0],
  [LEFT_KERB, 0.12],
  [45, 0.12],
];
const FIELD: Profile = [
  [-45, 0],
  [0, 0],
  [45, 0],
];
const TUNNEL: Profile = [
  [RIGHT_KERB - 1, 0],
  [RIGHT_KERB - 1, 4],
  [RIGHT_KERB + 1, 6],
  [LEFT_KERB - 1, 6],
  [LEFT_KERB + 1, 4],
  [LEFT_KERB + 1, 0],
];

function extrude(road: Road, profile: Profile, [from, to]: Stretch, surface: Material): Triangle[] {
  const triangles: Triangle[] = [];
  for (let near = from; near < to; near += SLICE_METRES) {
    const far = Math.min(near + SLICE_METRES, to);
    for (let i = 1; i < profile.length; i++) {
      const a = profile[i - 1];
      const b = profile[i];
      triangles.push(
        ...quad(
          [
            road.pointAt(near, ...a),
            road.pointAt(far, ...a),
            road.pointAt(far, ...b),
            road.pointAt(near, ...b),
          ],
          surface,
        ),
      );
    }
  }
  return triangles;
}

function upright(road: Road, along: number, left: number, turn = 0): Pose {
  const { position, orientation } = road.poseAt(along, left);
  return poseFromMount([...position, 0, 0, yawOf(orientation) + turn]);
}

export function tree(pose: Pose, random: Random): Triangle[] {
  const size = random.between(2, 4);
  const crown = compose(
    pose,
    poseFromMount([0, 0, 3 + size / 2, random.normal(0.4), random.normal(0.4), random.normal(1)]),
  );
  return [
    ...box(pose, [0.35, 0.35, 0, 3.5], CONCRETE),
    ...box(crown, [size, size, -size / 2, size / 2], LEAVES),
  ];
}

/** Buildings, lamp posts, trees and parked cars along one side. `outwards` is 1 on the left, -1 on the right. */
function roadside(road: Road, [from, to]: Stretch, outwards: number, random: Random): Triangle[] {
  const kerb = outwards > 0 ? LEFT_KERB : RIGHT_KERB;
  const triangles: Triangle[] = [];
  for (let along = from + 12; along < to - 12; along += random.between(22, 36)) {
    const length = random.between(9, 20);
    const depth = random.between(8, 14);
    const height = random.between(4, 16);
    const pose = upright(
      road,
      along,
      kerb + outwards * (random.between(4, 12) + depth / 2),
      random.normal(0.05),
    );
    if (random.chance(0.8))
      triangles.push(...box(pose, [length, depth, -2, height], material(random.between(20, 80))));
  }
  for (let along = from + 3; along < to - 3; along += random.between(7, 18)) {
    const pose = upright(road, along, kerb + outwards * random.between(1, 3));
    triangles.push(...(random.chance(0.5) ? tree(pose, random) : box(pose, [0.2, 0.2, 0, 6], CONCRETE)));
    if (random.chance(0.3))
      triangles.push(...vehicle(road.poseAt(along, kerb - outwards * 1.1), false, [0, 0, 0]));
  }
  return triangles;
}

/** Lanes between guard rails, with posts and trees behind them. */
function highway(road: Road, stretch: Stretch, random: Random): Triangle[] {
  const triangles = extrude(road, FIELD, stretch, ASPHALT);
  for (const rail of GUARD_RAILS) {
    const profile: Profile = [
      [rail, 0.35],
      [rail, 0.75],
    ];
    triangles.push(...extrude(road, profile, stretch, CONCRETE));
    for (let along = stretch[0]; along < stretch[1]; along += random.between(8, 25)) {
      const pose = upright(road, along, rail + Math.sign(rail) * random.between(1, 12));
      triangles.push(...(random.chance(0.6) ? tree(pose, random) : box(pose, [0.2, 0.2, 0, 6], CONCRETE)));
    }
  }
  return triangles;
}

/** A track between trunks that lean, with crowns above and bushes below. There is no wall. */
function forest(road: Road, stretch: Stretch, random: Random): Triangle[] {
  const triangles = extrude(road, FIELD, stretch, EARTH);
  for (let along = stretch[0]; along < stretch[1]; along += random.between(0, 0.6)) {
    const foot = upright(
      road,
      along,
      (random.chance(0.5) ? 1 : -1) * random.between(3, 40),
      random.normal(1),
    );
    const pose = compose(foot, poseFromMount([0, 0, 0, random.normal(0.06), random.normal(0.06), 0]));
    const width = random.between(0.8, 2);
    const isBush = random.chance(0.3);
    triangles.push(...(isBush ? box(pose, [width, width, -0.2, 0.7 * width], LEAVES) : tree(pose, random)));
  }
  return triangles;
}

/** Everything that stands still. A tunnel is featureless; a field is nothing but flat ground. */
export function buildScenery(
  road: Road,
  { scenery: kind, tunnel, builtLength = road.length }: SceneryPlan,
  random: Random,
): Triangle[] {
  const whole: Stretch = [0, builtLength];
  if (kind === 'field') return extrude(road, FIELD, whole, ASPHALT);
  if (kind === 'highway') return highway(road, whole, random);
  if (kind === 'forest') return forest(road, whole, random);
  if (kind === 'room') return room(road, random);
  const open: Stretch[] = tunnel
    ? [
        [0, tunnel[0]],
        [tunnel[1], builtLength],
      ]
    : [whole];
  return [
    ...extrude(road, STREET, whole, ASPHALT),
    ...(tunnel ? extrude(road, TUNNEL, tunnel, CONCRETE) : []),
    ...open.flatMap((stretch) => [
      ...roadside(road, stretch, 1, random),
      ...roadside(road, stretch, -1, random),
    ]),
  ];
}
