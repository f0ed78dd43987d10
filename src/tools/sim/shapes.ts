import { add, type Pose, rotate, type Vector3 } from '../../core/pose.js';

export interface Material {
  isGround: boolean;
  reflectivity: number;
  /** Standard deviation of how deep a ray gets in, as in leaves. */
  roughness: number;
  /** Multipath: the greatest depth below the surface from which its returns seem to come. */
  mirroredDepth: number;
  /** Over the ground, in the world's axes. */
  velocity: Vector3;
}

export interface Triangle {
  corners: [Vector3, Vector3, Vector3];
  material: Material;
}

export function material(reflectivity: number, others: Partial<Material> = {}): Material {
  return { isGround: false, reflectivity, roughness: 0, mirroredDepth: 0, velocity: [0, 0, 0], ...others };
}

export function quad([a, b, c, d]: Vector3[], surface: Material): Triangle[] {
  return [
    { corners: [a, b, c], material: surface },
    { corners: [a, c, d], material: surface },
  ];
}

/** Four sides and a top, from `bottom` to `top` above the pose, and centred on it. */
export function box(pose: Pose, [length, width, bottom, top]: number[], surface: Material): Triangle[] {
  const ring = (z: number): Vector3[] =>
    [
      [1, 1],
      [-1, 1],
      [-1, -1],
      [1, -1],
    ].map(([x, y]) => add(pose.position, rotate(pose.orientation, [(x * length) / 2, (y * width) / 2, z])));
  const low = ring(bottom);
  const high = ring(top);
  const sides = [0, 1, 2, 3].flatMap((i) =>
    quad([low[i], low[(i + 1) % 4], high[(i + 1) % 4], high[i]], surface),
  );
  return [...sides, ...quad(high, surface)];
}

const LORRY = [[12, 2.5, 0.4, 3.8]];
const CAR = [
  [4.4, 1.8, 0.25, 0.95],
  [2.3, 1.6, 0.95, 1.5],
];

/** The box that holds a vehicle, from the ground up. */
export function vehicleSize(isLorry: boolean): [length: number, width: number, height: number] {
  const parts = isLorry ? LORRY : CAR;
  return [parts[0][0], parts[0][1], parts[parts.length - 1][3]];
}

export function vehicle(pose: Pose, isLorry: boolean, velocity: Vector3): Triangle[] {
  const paint = material(60, { velocity });
  return (isLorry ? LORRY : CAR).flatMap((part) => box(pose, part, paint));
}
