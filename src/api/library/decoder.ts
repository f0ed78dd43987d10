import { isUint8Array } from 'node:util/types';
import { Type } from '@sinclair/typebox';
import { inFile } from '../../core/errors.js';
import type { Frame } from '../../core/frame.js';
import { strict } from '../../core/schema.js';
import { expectValid } from '../../core/validation.js';
import { type Warning, Warnings } from '../../core/warnings.js';
import { SensorFeed } from '../../sensors/feed.js';
import type { Description, Make } from '../../sensors/make.js';
import { descriptionIn, MAKES, makeOf } from '../../sensors/makes.js';
import { warnOfRadarCfg } from '../../sensors/mmwave/cfg-advice.js';
import { expectSeconds, fileText, listener, wrongArgument } from './arguments.js';
import type { Cloud } from './cloud.js';
import { cloudFrom } from './frame-copies.js';

export type DecoderOptions = {
  /** Hears the first warning of each kind. */
  onWarning?(message: string): void;
} & (
  | {
      type: 'velodyne';
      /** Without it, the model is read off the packets. */
      model?: string;
      /** The text of a calibration file, YAML or XML. */
      calibration?: string;
      /** Where a scan starts and ends, in radians anticlockwise from x. */
      cutAngle?: number;
    }
  | {
      type: 'ouster';
      /** The text of the sensor's metadata JSON. */
      metadata: string;
    }
  | {
      type: 'ti-mmwave';
      /** The text of the .cfg that the board runs. */
      cfg?: string;
    }
);

const SensorType = Type.Union(
  MAKES.flatMap(({ type, description }) => (description ? Type.Literal(type) : [])),
);

/** `SensorType` lets only such makes through. */
const describedMakeOf = (options: DecoderOptions) => makeOf(options) as Make & { description: Description };

function expectOptions(options: DecoderOptions): void {
  expectValid(Type.Object({ type: SensorType }), options, ['options']);
  const { keys, decoderKeys = [], description } = describedMakeOf(options);
  const text = fileText(description.name);
  const schema = strict({
    type: SensorType,
    ...Object.fromEntries(decoderKeys.map((key) => [key, keys[key]])),
    [description.key]: description.isRequired ? text : Type.Optional(text),
    onWarning: listener(),
  });
  expectValid(schema, options, ['options']);
}

/** One sensor's bytes to clouds, with no I/O. Damaged or foreign bytes become warnings, never errors. */
export class Decoder {
  readonly #feed: SensorFeed;
  readonly #warnings: Warnings;
  readonly #ready: Cloud[] = [];
  #hasArrivals: boolean | undefined;

  constructor(options: DecoderOptions) {
    expectOptions(options);
    const { onWarning } = options;
    // Later, so that a listener that throws or pushes never finds a packet half decoded.
    this.#warnings = new Warnings((message) => queueMicrotask(() => onWarning?.(message)));
    const { key } = describedMakeOf(options).description;
    const text = descriptionIn({ ...options });
    const sink = { warnings: this.#warnings, onFrame: this.#take.bind(this) };
    this.#feed = inFile(`options.${key}`, () => new SensorFeed({ ...options }, text, sink));
    warnOfRadarCfg(this.#feed.radarCfg, this.#warnings);
  }

  /** Known once the sensor has sent enough. */
  get model(): string | undefined {
    return this.#feed.decoder?.model;
  }

  /** Missing from the sensor's own sequence. For a radar, frames. */
  get lostPackets(): number {
    return this.#feed.lostPackets;
  }

  /** One for each kind of fault so far. */
  get warnings(): Warning[] {
    return structuredClone(this.#warnings.list());
  }

  /**
   * Takes one UDP datagram, or any piece of a serial stream, and returns the clouds that it completes. They
   * are the caller's to keep. With `arrival`, the seconds at which the bytes came, they have a `hostTime`.
   */
  push(bytes: Uint8Array, arrival?: number): Cloud[] {
    if (!isUint8Array(bytes)) throw wrongArgument('bytes', 'a Uint8Array or a Buffer', bytes);
    if (arrival !== undefined || this.#hasArrivals) expectSeconds('arrival', arrival);
    this.#hasArrivals ??= arrival !== undefined;
    if (arrival !== undefined && !this.#hasArrivals)
      throw wrongArgument('arrival', 'left out, as it was with the first bytes', arrival);
    this.#feed.push(bytes, arrival ?? Number.NaN);
    return this.#ready.splice(0);
  }

  /** Gives up waiting for the rest of the open scan, and returns it. More bytes may follow. */
  flush(): Cloud[] {
    this.#feed.flush();
    return this.#ready.splice(0);
  }

  #take(frame: Frame): void {
    this.#ready.push({ ...cloudFrom(frame), ...(this.#hasArrivals && { hostTime: frame.hostTime }) });
    frame.release();
  }
}
