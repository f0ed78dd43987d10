import type { DopplerLimits } from '../../core/frame.js';
import { FramePool } from '../../core/frame.js';
import { Decoder, type DecoderSink } from '../decoder.js';
import type { RadarCfg } from './cfg.js';
import { foreignFirmwareIn } from './foreign.js';
import { FrameClock } from './frame-clock.js';
import { Framer } from './framer.js';
import { type Packet, readPacket } from './packet.js';
import { FIXED_POINT, FLOATS } from './point-layouts.js';
import { countPoints, findPointList, type PointList, readPoints } from './points.js';
import { findFirmware, HEADER } from './protocol.js';

/**
 * This many bad frames in a row, all of the right length, point to unsupported firmware and not to damage.
 */
const PERSISTENT_BAD_FRAMES = 8;
/**
 * SDK 3 up to this minor version scales Doppler by the wavelength at the chirp's start, not at its centre.
 */
const LAST_FAST_MINOR_VERSION = 3;

/**
 * Whether TI's demos or tracking firmware use this TLV type. Other applications have their own point formats.
 */
const isKnownType = (type: number): boolean =>
  type < 100 || (type > 300 && type < 400) || (type >= 1000 && type < 1100);

export class MmwaveDecoder extends Decoder {
  readonly kind = 'radar';
  readonly pool = new FramePool(['doppler', 'powerDb']);
  readonly #framer = new Framer(
    { onFrame: (bytes) => this.#decode(bytes), onDamage: (bytes, fault) => this.#skip(bytes, fault) },
    this.warnings,
  );
  readonly #cfg: RadarCfg | undefined;
  readonly #limits: DopplerLimits | undefined;
  readonly #clock: FrameClock;
  #badFramesInRow = 0;

  /** The .cfg gives frames their times, and old firmware's Doppler its scale. */
  constructor(sink: DecoderSink, cfg?: RadarCfg) {
    super(sink);
    this.#cfg = cfg;
    this.#limits = cfg && { dopplerStep: cfg.dopplerStep, maxDoppler: cfg.maxDoppler };
    this.#clock = new FrameClock(cfg, this.warnings);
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
    const firmware = findFirmware(platform, majorVersion);
    if (!firmware) return this.#reject(bytes, `SDK ${majorVersion} on platform 0x${platform.toString(16)}`);
    const packet = readPacket(bytes, firmware);
    if (!packet || (packet.payloads.size === 0 && foreignFirmwareIn(bytes))) return this.#reject(bytes);

    const list = findPointList(packet);
    const types = [...packet.payloads.keys()];
    if (!list && (packet.points > 0 || !types.every(isKnownType)))
      return this.#reject(
        bytes,
        `frames with TLV types ${types.slice(0, 8).join(', ') || 'none'} and no point list`,
      );
    const count = list ? countPoints(list, packet.points) : 0;
    if (count === undefined) return this.#reject(bytes);

    this.#badFramesInRow = 0;
    this.model = `${firmware.chip}, SDK ${majorVersion}`;
    const frame = this.pool.acquire();
    frame.time = this.#clock.timeOf(packet);
    frame.dopplerLimits = this.#limits;
    this.lostPackets = this.#clock.lostFrames;
    frame.reserve(Math.max(count, 256));
    if (list) readPoints(list, count, this.#dopplerScale(packet, list), frame);
    this.emit(frame);
    return true;
  }

  #dopplerScale({ majorVersion, minorVersion, subframe }: Packet, { layout }: PointList): number {
    const limits = this.#cfg?.subframes[subframe]?.limits;
    if (layout === FIXED_POINT) {
      if (limits) return limits.dopplerStep;
      this.warnings.add(
        'no-doppler',
        `SDK ${majorVersion} sends Doppler in steps that only the .cfg can size, so the points have positions but no speeds. Give the .cfg that the board ran, with its profileCfg and frameCfg.`,
      );
      return Number.NaN;
    }
    if (layout !== FLOATS || majorVersion !== 3 || minorVersion > LAST_FAST_MINOR_VERSION) return 1;
    if (limits) return limits.startOverCentre;
    this.warnings.add(
      'doppler-scale',
      `SDK 3.${minorVersion} reads speeds up to 4% too high. Give the .cfg that the board ran, and they are corrected.`,
    );
    return 1;
  }

  /**
   * Skips a frame that cannot be decoded. Among good frames, one that looks `foreign` counts only as damaged.
   */
  #reject(bytes: Buffer, foreign?: string): false {
    const isPersistent = ++this.#badFramesInRow >= PERSISTENT_BAD_FRAMES;
    const suspicion = foreign ?? (isPersistent ? 'frame after frame in another layout' : undefined);
    this.#skip(bytes, 'has parts that do not add up', suspicion);
    return false;
  }

  #skip(bytes: Buffer, fault: string, suspicion?: string): void {
    const foreign = foreignFirmwareIn(bytes);
    if (foreign && !suspicion) this.#badFramesInRow++;
    const got = foreign ?? suspicion;
    if (got && (!this.model || this.#badFramesInRow >= PERSISTENT_BAD_FRAMES)) {
      this.warnings.add(
        'unsupported-firmware',
        `unsupported firmware: expected the point cloud of TI's demo or people-tracking firmware, got ${got}. Flash the out-of-box demo, and turn points on in guiMonitor.`,
      );
      return;
    }
    this.warnings.add(
      'damaged-frame',
      `skipped a radar frame that ${fault}. Bytes were lost: check the cable and the baud rate, and that nothing else reads the port.`,
    );
  }
}
