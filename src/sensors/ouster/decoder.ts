import { type Frame, FramePool } from '../../core/frame.js';
import { Decoder, type DecoderSink, viewOf } from '../decoder.js';
import { Sweep } from '../sweep.js';
import { type BeamTable, makeBeamTable } from './beam-table.js';
import type { OusterMetadata } from './metadata.js';
import { columnBytes, MEASUREMENT_ID_AT } from './profiles.js';

/** IMU packets, old and new, may share the lidar's port. */
const IMU_PACKET_BYTES = [48, 452];
/** A frame id this little behind the newest is a late packet; any other change starts a new frame. */
const MAX_FRAMES_LATE = 2;

/** Why a packet is not from the sensor that `metadata` describes, if it is not. */
export function ousterPacketFault(bytes: Uint8Array, metadata: OusterMetadata): string | undefined {
  if (bytes.length !== metadata.packetBytes) {
    return `expected Ouster packets of ${metadata.packetBytes} bytes, as the metadata says, got ${bytes.length}`;
  }
  const { serialAt } = metadata.profile.layout;
  const serial =
    serialAt === undefined ? 0 : viewOf(bytes).getUint32(serialAt, true) + bytes[serialAt + 4] * 2 ** 32;
  if (serial === 0 || metadata.serialNumber === 0 || serial === metadata.serialNumber) return undefined;
  return `expected packets from the Ouster with serial number ${metadata.serialNumber}, as the metadata says, got ${serial}`;
}

export class OusterDecoder extends Decoder {
  readonly kind = 'lidar';
  readonly pool = new FramePool(['intensity', 'ring', 'timeOffset']);
  readonly #metadata: OusterMetadata;
  readonly #beams: BeamTable;
  readonly #windowColumns: number;
  readonly #isColumnIn: Uint8Array;
  #columnsIn = 0;
  #frameId: number | undefined;
  #isFrameDone = false;
  #sweep: Sweep | undefined;

  constructor(sink: DecoderSink, metadata: OusterMetadata) {
    super(sink);
    const { columns, columnWindow } = metadata;
    this.model = metadata.product;
    this.#metadata = metadata;
    this.#beams = makeBeamTable(metadata);
    this.#windowColumns = ((columnWindow[1] - columnWindow[0] + columns) % columns) + 1;
    this.#isColumnIn = new Uint8Array(columns);
  }

  push(bytes: Uint8Array): void {
    if (IMU_PACKET_BYTES.includes(bytes.length)) return;
    const fault = ousterPacketFault(bytes, this.#metadata);
    if (fault) {
      this.warnings.add(
        'foreign-packet',
        `${fault}. Save this sensor's metadata again, or check what else sends to this port.`,
      );
      return;
    }
    const { profile, rows, columnsPerPacket } = this.#metadata;
    const view = viewOf(bytes);
    const size = columnBytes(profile, rows);
    for (let i = 0, at = profile.layout.headerBytes; i < columnsPerPacket; i++, at += size) {
      if ((bytes[at + ((profile.layout.statusAt + size) % size)] & 1) === 0) continue;
      // LEGACY has its frame id in each column, where an invalid one holds nothing.
      const frameId = view.getUint16(profile.layout.frameIdAt + (profile.layout.headerBytes ? 0 : at), true);
      if (!this.#enterFrame(frameId) || !this.#addColumn(view, at)) return;
    }
    if (this.#columnsIn >= this.#windowColumns) this.#finishFrame();
  }

  flush(): void {
    this.#finishFrame();
    this.#frameId = undefined;
  }

  #enterFrame(frameId: number): boolean {
    const behind =
      this.#frameId === undefined ? Number.POSITIVE_INFINITY : (this.#frameId - frameId) & 0xffff;
    if (behind === 0 && !this.#isFrameDone) return true;
    if (behind <= MAX_FRAMES_LATE) return this.#skipLatePacket();
    this.#finishFrame();
    this.#frameId = frameId;
    this.#isFrameDone = false;
    this.#isColumnIn.fill(0);
    this.#columnsIn = 0;
    return true;
  }

  #skipLatePacket(): false {
    this.warnings.add(
      'late-packet',
      'skipped an Ouster packet that came twice or after its frame. Check the network.',
    );
    return false;
  }

  #addColumn(view: DataView, at: number): boolean {
    const { columns, rows, profile } = this.#metadata;
    const column = view.getUint16(at + MEASUREMENT_ID_AT, true);
    if (column >= columns) {
      this.warnings.add(
        'foreign-packet',
        `expected Ouster columns below ${columns}, as the metadata says, got ${column}. The lidar_mode has changed: save the metadata again.`,
      );
      return false;
    }
    if (this.#isColumnIn[column]) return this.#skipLatePacket();
    this.#isColumnIn[column] = 1;
    this.#columnsIn++;

    const time = (view.getUint32(at + 4, true) * 2 ** 32 + view.getUint32(at, true)) * 1e-9;
    this.#sweep ??= new Sweep(this.pool.acquire(), time, column / columns);
    const sweep = this.#sweep;
    sweep.reach(time - sweep.startTime, column / columns);
    sweep.frame.reserve(rows * columns);
    this.#writePixels(
      sweep.frame,
      view,
      at + profile.layout.columnHeaderBytes,
      column,
      time - sweep.startTime,
    );
    return true;
  }

  #writePixels(frame: Frame, view: DataView, start: number, column: number, time: number): void {
    const { rows, profile } = this.#metadata;
    const { pixelBytes, rangeMask, reflectivityAt } = profile;
    const { directions, origins, rangeAtOrigin } = this.#beams;
    const metresPerUnit = profile.millimetresPerUnit / 1000;
    const { x, y, z } = frame;
    const intensity = frame.array('intensity');
    const ring = frame.array('ring');
    const timeOffset = frame.array('timeOffset');
    let count = frame.count;
    for (let row = 0, at = start, beam = 3 * column * rows; row < rows; row++, at += pixelBytes, beam += 3) {
      const units = view.getInt32(at, true) & rangeMask;
      if (units === 0) continue;
      const range = units * metresPerUnit - rangeAtOrigin;
      x[count] = origins[3 * column] + range * directions[beam];
      y[count] = origins[3 * column + 1] + range * directions[beam + 1];
      z[count] = origins[3 * column + 2] + range * directions[beam + 2];
      intensity[count] = view.getUint8(at + reflectivityAt);
      ring[count] = rows - 1 - row;
      timeOffset[count] = time;
      count++;
    }
    frame.count = count;
  }

  #finishFrame(): void {
    const frame = this.#sweep?.finish();
    this.#sweep = undefined;
    this.#isFrameDone = true;
    if (frame) this.emit(frame);
  }
}
