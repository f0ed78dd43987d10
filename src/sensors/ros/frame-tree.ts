import { between, compose, IDENTITY, normalised, type Pose } from '../../core/pose.js';
import type { Transform } from './messages.js';

export const VEHICLE_FRAMES = ['base_link', 'base_footprint'];
/** ROS 1 may put a slash before a frame's name. */
const bare = (frame: string): string => frame.replace(/^\//, '');

/** No robot has more, and a peer must not fill the memory. */
const MAX_LINKS = 4096;

/** The static transforms, by their child. */
export class FrameTree {
  readonly #links = new Map<string, Transform>();

  add({ parent, child, parentFromChild: { position, orientation } }: Transform): void {
    const parentFromChild = { position, orientation: normalised(orientation) };
    const hasRoom = this.#links.size < MAX_LINKS || this.#links.has(bare(child));
    if (hasRoom && [...position, ...parentFromChild.orientation].every(Number.isFinite))
      this.#links.set(bare(child), { parent: bare(parent), child, parentFromChild });
  }

  /** The frame at the top of this one's chain, and this one's pose in it. */
  rootOf(frame: string): [string, Pose] {
    let [root, pose] = [bare(frame), IDENTITY];
    // The count ends a chain that is a loop.
    for (
      let steps = 0, link = this.#links.get(root);
      link && steps < this.#links.size;
      steps++, link = this.#links.get(root)
    )
      [root, pose] = [link.parent, compose(link.parentFromChild, pose)];
    return [root, pose];
  }

  /** Undefined if no chain joins the two. */
  poseOf(frame: string, base: string): Pose | undefined {
    const [[root, pose], [baseRoot, basePose]] = [this.rootOf(frame), this.rootOf(base)];
    return root === baseRoot ? between(basePose, pose) : undefined;
  }
}
