import { InputError, messageOf } from '../core/errors.js';
import type { Frame } from '../core/frame.js';
import type { Warnings } from '../core/warnings.js';
import { createEngine } from '../engine/addon.js';
import type { EngineSettings, FrameResult } from '../engine/types.js';
import { warnOfResult } from '../pipeline/result-warnings.js';
import { warnOfRadarCfg } from '../pipeline/settings.js';
import type { NamedSource } from '../pipeline/vehicle-state.js';
import type { Recording } from '../recordings/recording.js';
import { framesInOrder } from './frame-order.js';

export interface BatchInput {
  id: string;
  recording: Recording;
  settings: EngineSettings;
  /** Seconds to add to its times. */
  timeOffset: number;
}

export interface ReplayedFrame {
  input: BatchInput;
  /** Valid until the next one is asked for. */
  frame: Frame;
  result: FrameResult;
}

export function sourcesOf(inputs: BatchInput[]): NamedSource[] {
  return inputs.map(({ id, recording, settings }) => ({
    id,
    kind: recording.kind,
    hasGyro: recording.hasGyro,
    ...settings,
  }));
}

/** As in the engine. */
const MAX_GAP_SECONDS = 2;

/** Puts every frame of all inputs through its engine, in order of time. Nothing is dropped. */
export async function* replay(inputs: BatchInput[], warnings: Warnings): AsyncGenerator<ReplayedFrame> {
  const lanes = inputs.map(({ recording, settings }) => ({
    engine: createEngine(recording.kind, settings),
    lastTime: Number.NaN,
  }));
  try {
    for (const { recording } of inputs) warnOfRadarCfg(recording.radarCfg, warnings);
    for await (const { input, frame } of framesInOrder(inputs)) {
      const lane = lanes[inputs.indexOf(input)];
      if (frame.time - lane.lastTime > MAX_GAP_SECONDS) {
        warnings.add(
          'long-gap',
          `${input.id}: frame ${frame.index} comes ${(frame.time - lane.lastTime).toFixed(1)} s after the one before, too late to follow the motion. Check that times are in seconds.`,
        );
      }
      lane.lastTime = frame.time;
      const result = await lane.engine.process(frame).catch((error) => {
        throw new InputError(`${input.id}: frame ${frame.index}: ${messageOf(error)}.`);
      });
      warnOfResult(result, frame.count, input.settings, (code, message) =>
        warnings.add(code, `${input.id}: ${message}`),
      );
      yield { input, frame, result };
    }
  } finally {
    for (const { engine } of lanes) engine.close();
  }
}
