// The limits past which TI's demo hangs, as the source of SDK 3.5 has them.
import type { BoardIdentity, RadarCfg } from './cfg.js';
import { releaseOf } from './identity.js';

/** The demo reports at most this many points a frame. */
export const MOST_POINTS = 500;
/** The accelerator's CFAR holds the whole detection matrix in two memory banks. */
const MAX_MATRIX_BYTES = 32_768;
const CELL_BYTES = 2;
/** 8N1 adds a start and a stop bit. */
const BITS_PER_BYTE = 10;

export const bytesSentIn = (seconds: number, baud: number): number =>
  Math.max(Math.floor((baud / BITS_PER_BYTE) * seconds), 0);

/** The other demos run CFAR on the DSP. */
function runsCfarOnAccelerator(board: BoardIdentity): boolean {
  return /WR(18|64)|AOP/i.test(board.platform ?? '') && !(releaseOf(board) < 3);
}

/** Says why this board would hang at sensorStart, if it would. */
export function matrixFault({ subframes }: RadarCfg, board: BoardIdentity): string | undefined {
  if (!runsCfarOnAccelerator(board)) return undefined;
  for (const { rangeBins, dopplerBins } of subframes.flatMap(({ limits }) => limits ?? [])) {
    const bytes = CELL_BYTES * rangeBins * dopplerBins;
    if (bytes > MAX_MATRIX_BYTES)
      return `expected a detection matrix of at most ${MAX_MATRIX_BYTES} bytes, past which the firmware of an ${board.platform} hangs, got ${bytes}: ${rangeBins} range bins by ${dopplerBins} Doppler bins. Take fewer samples in profileCfg or fewer loops in frameCfg.`;
  }
  return undefined;
}

/** Says how the serial link falls short of a frame with `points` points, if it does. */
export function linkFault({ subframes }: RadarCfg, baud: number, points: number): string | undefined {
  for (const { seconds, limits } of subframes) {
    if (!seconds || !limits) continue;
    const capacity = bytesSentIn(seconds - limits.chirpSeconds, baud);
    const room = Math.max(Math.floor((capacity - limits.fixedBytes) / limits.pointBytes), 0);
    if (room < points)
      return `${baud} baud carries ${capacity} bytes between one frame's chirps and the next, and the .cfg takes ${limits.fixedBytes} before any point. That leaves room for ${room} of the ${MOST_POINTS} points that the board may find, and the firmware crashes when a frame does not fit. Turn profiles and heat maps off in guiMonitor, lengthen the frame period, or raise the baud rate.`;
  }
  return undefined;
}
