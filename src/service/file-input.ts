import type { Frame, SensorKind } from '../core/frame.js';
import type { Warnings } from '../core/warnings.js';
import type { DriveInput } from '../pipeline/input-order.js';
import type { OwnSettings } from '../pipeline/settings.js';
import type { RadarCfg } from '../sensors/mmwave/cfg.js';
import { warnOfRadarCfg } from '../sensors/mmwave/cfg-advice.js';
import type { InputListener, InputReport } from './sensor-input.js';

/** A source whose frames come from a file, already decoded. */
export interface FileSetup {
  id: string;
  kind: SensorKind;
  /** What the file is, in words. */
  description: string;
  path: string;
  hasGyro?: boolean;
  radarCfg?: RadarCfg;
  /** Its own settings, which win over the config's general ones. */
  sensor: OwnSettings;
  warnings: Warnings;
}

/** An input of `run`, as a source of the service. */
export function fileSetupOf({ id, recording, own }: DriveInput, warnings: Warnings): FileSetup {
  const { kind, description, paths, folders, hasGyro, radarCfg } = recording;
  warnOfRadarCfg(radarCfg, warnings);
  return {
    id,
    kind,
    description,
    path: folders?.at(-1) ?? paths[0],
    hasGyro,
    radarCfg,
    sensor: own,
    warnings,
  };
}

/** Stands in for a sensor's transport and decoder. */
export class FileInput {
  readonly warnings: Warnings;
  readonly radarCfg: RadarCfg | undefined;
  readonly control = undefined;
  readonly description = undefined;
  readonly isRecorded = true;
  readonly #setup: FileSetup;
  readonly #listener: InputListener;
  #frames = 0;

  constructor(setup: FileSetup, listener: InputListener) {
    this.warnings = setup.warnings;
    this.radarCfg = setup.radarCfg;
    this.#setup = setup;
    this.#listener = listener;
  }

  /** Takes ownership of the frame. */
  push(frame: Frame): void {
    this.#frames = frame.index + 1;
    this.#listener.onFrame(frame);
  }

  async start(): Promise<void> {}

  async stop(): Promise<void> {}

  report(): InputReport {
    const { id, description, path } = this.#setup;
    return {
      id,
      type: 'file',
      model: description,
      address: path,
      state: this.#frames > 0 ? 'running' : 'waiting',
      problem: null,
      controlled: false,
      frames: this.#frames,
      bytes: 0,
      lostPackets: 0,
      clock: { source: 'none', offset: null, inUse: 'sensor' },
      status: {},
      warnings: this.warnings.list(),
    };
  }
}
