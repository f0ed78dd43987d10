import type { Measurement, MeasurementSource, MeasuringKind } from '../core/measurement.js';
import { sourcesOfSensor } from '../core/measurement.js';
import type { Mount } from '../core/pose.js';
import { type InputListener, type InputReport, SensorInput } from './sensor-input.js';
import type { SensorSetup } from './sensor-setup.js';

export type MeasuringReport = InputReport & { kind: MeasuringKind; mount: Mount | null };

/** An IMU or wheels of the service. It has no engine and no results of its own. */
export class MeasuringSensor {
  readonly id: string;
  readonly kind: MeasuringKind;
  readonly input: SensorInput;
  own: { mount?: Mount };

  constructor(
    setup: SensorSetup,
    kind: MeasuringKind,
    listener: Omit<InputListener, 'onFrame'>,
    onSample: (source: string, measurement: Measurement) => void,
  ) {
    this.id = setup.id;
    this.kind = kind;
    this.own = { mount: setup.sensor.mount };
    this.input = new SensorInput(setup, {
      ...listener,
      onFrame: (frame) => frame.release(),
      onMeasurement: (measured, measurement) => {
        for (const { id, kind: wanted } of this.sources) if (wanted === measured) onSample(id, measurement);
      },
    });
  }

  get sources(): MeasurementSource[] {
    return sourcesOfSensor(this.id, this.kind, this.own.mount);
  }

  mountAt(mount: Mount): void {
    this.own = { mount };
  }

  report(): MeasuringReport {
    return { ...this.input.report(), kind: this.kind, mount: this.own.mount ?? null };
  }

  problems(): string[] {
    return [this.input.report().problem ?? []].flat();
  }
}
