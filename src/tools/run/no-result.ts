import { median } from '../../core/statistics.js';
import type { Warnings } from '../../core/warnings.js';
import type { DriveStep } from '../../pipeline/drive.js';

/** No lidar's scan has so few. */
const FEW_POINTS = 500;
const KEPT_COUNTS = 100;

const MEANINGS: Record<string, string> = {
  degenerate: 'the scene leaves some direction of motion open, as a tunnel or a field does',
  'too-few-patches': 'the scans show too few surfaces',
  'no-match':
    'too little of each scan matches the one before. Check that they are of one drive, and in order',
  'time-jump': "the frames' times do not follow each other by 1 ms to 2 s",
  'moves-sideways': 'the vehicle does not travel along its x axis. Check the mount',
};

/** Says why an input gave no valid motion at all. */
export class NoResultWatch {
  readonly #inputs = new Map<string, { statuses: Map<string, number>; counts: number[]; isLidar: boolean }>();
  readonly #succeeded = new Set<string>();

  add({ id, frame, result: { odometry }, input }: DriveStep): void {
    if (odometry?.valid) this.#succeeded.add(id);
    if (!odometry || this.#succeeded.has(id)) return;
    const seen = this.#inputs.get(id) ?? {
      statuses: new Map<string, number>(),
      counts: [],
      isLidar: input.recording.kind === 'lidar',
    };
    this.#inputs.set(id, seen);
    if (odometry.status !== 'first-scan')
      seen.statuses.set(odometry.status, (seen.statuses.get(odometry.status) ?? 0) + 1);
    if (seen.counts.length < KEPT_COUNTS) seen.counts.push(frame.count);
  }

  explain(warnings: Warnings): void {
    // The scans' own fault has been named.
    if (['far-points', 'flat-cloud'].some((code) => warnings.countOf(code) > 0)) return;
    for (const [id, { statuses, counts, isLidar }] of this.#inputs) {
      const [status] = [...statuses].sort((a, b) => b[1] - a[1])[0] ?? [];
      if (this.#succeeded.has(id) || status === undefined || counts.length < 2) continue;
      const points = median(counts);
      const why =
        isLidar && points < FEW_POINTS
          ? `Its frames have about ${points} points. So few look like a radar's, and they have no Doppler: record its velocity field too`
          : `Most have the status ${status}${isLidar && MEANINGS[status] ? `: ${MEANINGS[status]}` : `, with about ${points} points`}`;
      warnings.add('no-valid-frame', `${id}: no frame has a valid motion. ${why}.`);
    }
  }
}
