import { FramePool } from '../../core/frame.js';
import { Decoder, type DecoderSink } from '../decoder.js';
import { Framer } from './framer.js';
import {
  ALIGNMENT,
  FIRMWARES,
  type Firmware,
  HEADER,
  HEADER_BYTES,
  POINT_BYTES,
  POINTS_TLV,
  SIDE_INFO_BYTES,
  SIDE_INFO_TLV,
  TLV_HEADER_BYTES,
} from './protocol.js';

const FALLBACK_FRAME_SECONDS = 0.1;
/** The demo firmware's TLV types end here. Higher ones are other applications', with points of their own. */
const LAST_DEMO_TLV = 99;

/** The payloads by type, or nothing if they do not fill the frame. */
function splitTlvs(bytes: Buffer): Map<number, Buffer> | undefined {
  const payloads = new Map<number, Buffer>();
  let at = HEADER_BYTES;
  for (let left = bytes.readUInt32LE(HEADER.tlvs); left > 0; left--) {
    const start = at + TLV_HEADER_BYTES;
    if (start > bytes.length) return undefined;
    const end = start + bytes.readUInt32LE(at + 4);
    if (end > bytes.length) return undefined;
    payloads.set(bytes.readUInt32LE(at), bytes.subarray(start, end));
    at = end;
  }
  return bytes.length - at < ALIGNMENT ? payloads : undefined;
}

export class MmwaveDecoder extends Decoder {
  readonly kind = 'radar';
  readonly pool = new FramePool(['doppler', 'powerDb']);
  readonly #framer = new Framer((bytes) => this.#decode(bytes), this.warnings);
  readonly #frameSeconds: number | undefined;
  #last: { frameNumber: number; cycles: number } | undefined;
  #time = 0;

  /** Frames carry no time. Without the .cfg's `frameSeconds` it comes from the processor's cycle counter. */
  constructor(sink: DecoderSink, frameSeconds?: number) {
    super(sink);
    this.#frameSeconds = frameSeconds;
  }

  push(bytes: Uint8Array): void {
    this.#framer.push(bytes);
  }

  flush(): void {
    this.#framer.flush();
  }

  get holdsPartOfFrame(): boolean {
    return this.#framer.holdsPartOfFrame;
  }

  #decode(bytes: Buffer): boolean {
    const platform = bytes.readUInt32LE(HEADER.platform);
    const majorVersion = bytes[HEADER.version + 3];
    const firmware = FIRMWARES.find(
      (known) => known.platform === platform && known.majorVersion === majorVersion,
    );
    if (!firmware) return this.#skipUnsupported(`SDK ${majorVersion} on platform 0x${platform.toString(16)}`);
    const tlvs = splitTlvs(bytes);
    if (!tlvs) return false;

    const count = bytes.readUInt32LE(HEADER.points);
    const points = tlvs.get(POINTS_TLV);
    const sideInfo = tlvs.get(SIDE_INFO_TLV);
    if (!points && (count > 0 || [...tlvs.keys()].some((type) => type > LAST_DEMO_TLV))) {
      return this.#skipUnsupported(
        `frames with TLV types ${[...tlvs.keys()].slice(0, 8).join(', ') || 'none'} and no point list`,
      );
    }
    // A lower count than both lists agree on is no damage: loggers that turn CR into LF make 10 of 13.
    const listed = sideInfo ? sideInfo.length / SIDE_INFO_BYTES : count;
    if (!Number.isInteger(listed) || listed < count || (points?.length ?? 0) !== listed * POINT_BYTES)
      return false;
    this.model = firmware.name;
    this.#emitPoints(
      points?.subarray(0, count * POINT_BYTES) ?? Buffer.alloc(0),
      sideInfo,
      this.#timeOf(bytes, firmware),
    );
    return true;
  }

  #emitPoints(points: Buffer, sideInfo: Buffer | undefined, time: number): void {
    const count = points.length / POINT_BYTES;
    const frame = this.pool.acquire();
    frame.time = time;
    frame.reserve(Math.max(count, 256));
    const doppler = frame.array('doppler');
    const snr = frame.array('powerDb');
    for (let i = 0; i < count; i++) {
      const to = frame.count;
      // TI's axes are x right, y forward.
      frame.y[to] = 0 - points.readFloatLE(i * POINT_BYTES);
      frame.x[to] = points.readFloatLE(i * POINT_BYTES + 4);
      frame.z[to] = points.readFloatLE(i * POINT_BYTES + 8);
      doppler[to] = points.readFloatLE(i * POINT_BYTES + 12);
      snr[to] = sideInfo ? sideInfo.readInt16LE(i * SIDE_INFO_BYTES) / 10 : Number.NaN;
      if (frame.isFinite(to) && Number.isFinite(doppler[to])) frame.count++;
    }
    this.emit(frame);
  }

  #timeOf(bytes: Buffer, firmware: Firmware): number {
    const current = {
      frameNumber: bytes.readUInt32LE(HEADER.frameNumber),
      cycles: bytes.readUInt32LE(HEADER.cycles),
    };
    const last = this.#last;
    this.#last = current;
    if (!last) return this.#time;
    const frames = current.frameNumber - last.frameNumber;
    const byCycles = ((current.cycles - last.cycles) >>> 0) / firmware.cyclesPerSecond;
    // A restart counts as one frame: nothing tells how long it took.
    if (frames < 0) this.#time += this.#frameSeconds ?? FALLBACK_FRAME_SECONDS;
    else this.#time += frames * (this.#frameSeconds ?? 0) || byCycles || FALLBACK_FRAME_SECONDS;
    return this.#time;
  }

  /** After good frames the firmware is not in doubt, and such a frame is only damaged. */
  #skipUnsupported(what: string): boolean {
    if (this.model) return false;
    this.warnings.add(
      'unsupported-firmware',
      `unsupported firmware: expected the point cloud of TI's SDK 3 demo, got ${what}. Flash the SDK 3 out-of-box demo, with points on in guiMonitor.`,
    );
    return true;
  }
}
