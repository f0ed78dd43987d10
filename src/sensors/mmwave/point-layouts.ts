import type { Frame } from '../../core/frame.js';
import { POINT_BYTES, TLV } from './protocol.js';

/** One of the ways in which firmware lists its points. */
export interface PointLayout {
  type: number;
  /** The size of the units and counts before the first point. */
  leadBytes: number;
  pointBytes: number;
  /** Writes the point at `at` to the frame's next place. Doppler is in the list's own unit. */
  read(list: Buffer, at: number, frame: Frame): void;
}

/** TI's axes are x right, y forward. */
function put(frame: Frame, right: number, forward: number, up: number, doppler: number, snrDb: number): void {
  const to = frame.count;
  frame.x[to] = forward;
  frame.y[to] = 0 - right;
  frame.z[to] = up;
  frame.array('doppler')[to] = doppler;
  frame.array('powerDb')[to] = snrDb;
}

function putSpherical(
  frame: Frame,
  range: number,
  azimuth: number,
  elevation: number,
  doppler: number,
  snrDb: number,
): void {
  const level = range * Math.cos(elevation);
  put(
    frame,
    level * Math.sin(azimuth),
    level * Math.cos(azimuth),
    range * Math.sin(elevation),
    doppler,
    snrDb,
  );
}

/** SDK 1 and 2. Doppler is in bins. */
export const FIXED_POINT: PointLayout = {
  type: TLV.points,
  leadBytes: 4,
  pointBytes: 12,
  read(list, at, frame) {
    const unit = 2 ** -list.readUInt16LE(2);
    put(
      frame,
      unit * list.readInt16LE(at + 6),
      unit * list.readInt16LE(at + 8),
      unit * list.readInt16LE(at + 10),
      list.readInt16LE(at + 2),
      Number.NaN,
    );
  },
};

export const FLOATS: PointLayout = {
  type: TLV.points,
  leadBytes: 0,
  pointBytes: POINT_BYTES,
  read(list, at, frame) {
    put(
      frame,
      list.readFloatLE(at),
      list.readFloatLE(at + 4),
      list.readFloatLE(at + 8),
      list.readFloatLE(at + 12),
      Number.NaN,
    );
  },
};

export const PACKED: PointLayout = {
  type: TLV.packedPoints,
  leadBytes: 20,
  pointBytes: 10,
  read(list, at, frame) {
    const unit = list.readFloatLE(0);
    put(
      frame,
      unit * list.readInt16LE(at),
      unit * list.readInt16LE(at + 2),
      unit * list.readInt16LE(at + 4),
      list.readFloatLE(4) * list.readInt16LE(at + 6),
      list.readFloatLE(8) * list[at + 8],
    );
  },
};

export const SPHERICAL: PointLayout = {
  type: TLV.sphericalPoints,
  leadBytes: 0,
  pointBytes: POINT_BYTES,
  read(list, at, frame) {
    putSpherical(
      frame,
      list.readFloatLE(at),
      list.readFloatLE(at + 4),
      list.readFloatLE(at + 8),
      list.readFloatLE(at + 12),
      Number.NaN,
    );
  },
};

export const PACKED_SPHERICAL: PointLayout = {
  type: TLV.packedSphericalPoints,
  leadBytes: 20,
  pointBytes: 8,
  read(list, at, frame) {
    // The SNR is a ratio here. One that was rounded to 0 gets the lowest value that can be sent.
    const snr = list.readFloatLE(16) * Math.max(list.readUInt16LE(at + 6), 1);
    putSpherical(
      frame,
      list.readFloatLE(12) * list.readUInt16LE(at + 4),
      list.readFloatLE(4) * list.readInt8(at + 1),
      list.readFloatLE(0) * list.readInt8(at),
      list.readFloatLE(8) * list.readInt16LE(at + 2),
      10 * Math.log10(snr),
    );
  },
};
