import { type Camera, Matrix4, Plane, Raycaster, Vector3 as Vector, Vector2 } from 'three';
import type { BinaryMessage } from '../../core/binary-message.js';
import type { Vector3 } from '../../core/pose.js';
import type { World } from './world.js';

/** What lies under the pointer. Its position is in the scene's frame. */
export interface Pick {
  position: Vector3;
  trackId?: number;
  point?: { cloud: BinaryMessage; index: number };
}

const POINT_PIXELS = 8;
/** A track is picked by the top of its box, or by its label just above. */
const TRACK_PIXELS = 24;

/** The nearest point, or else track, or else place on the ground. `at` is in normalised device coordinates. */
export function pick(
  world: World,
  camera: Camera,
  at: Vector2,
  viewport: Vector2,
  floor: number,
): Pick | undefined {
  const clipFromScene = new Matrix4().multiplyMatrices(camera.projectionMatrix, camera.matrixWorldInverse);
  const place = new Vector();
  const pixelsTo = ({ x, y, z }: Vector): number =>
    Math.abs(z) < 1
      ? Math.hypot((x - at.x) * viewport.x, (y - at.y) * viewport.y) / 2
      : Number.POSITIVE_INFINITY;

  let best: Pick | undefined;
  let least = POINT_PIXELS;
  for (const { cloud, visible, points, movers } of world.sensors.values()) {
    for (const dots of cloud && visible ? [points, movers] : []) {
      const clipFromDots = clipFromScene.clone().multiply(dots.matrixWorld);
      for (let dot = 0; cloud && dots.visible && dot < dots.drawn; dot++) {
        const pixels = pixelsTo(place.fromArray(dots.positions, 3 * dot).applyMatrix4(clipFromDots));
        if (!(pixels < least)) continue;
        least = pixels;
        const index = dots.sources[dot];
        const position = place
          .fromArray(dots.positions, 3 * dot)
          .applyMatrix4(dots.matrixWorld)
          .toArray();
        best = { position, point: { cloud, index } };
      }
    }
  }
  if (best) return best;

  least = TRACK_PIXELS;
  for (const { id, position } of world.tracks.labels) {
    const pixels = pixelsTo(place.fromArray(position).applyMatrix4(clipFromScene));
    if (pixels < least) [least, best] = [pixels, { position, trackId: id }];
  }
  if (best) return best;

  const caster = new Raycaster();
  caster.setFromCamera(new Vector2(at.x, at.y), camera);
  const ground = caster.ray.intersectPlane(new Plane(new Vector(0, 0, 1), -floor), place);
  return ground ? { position: ground.toArray() } : undefined;
}
