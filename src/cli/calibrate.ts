import type { Command } from 'commander';
import { InputError, UsageError } from '../core/errors.js';
import { RADIANS_PER_DEGREE } from '../core/pose.js';
import { formatDecimal } from '../core/text.js';
import type { Calibration } from '../tools/calibrate/evidence.js';
import { BatchConsole } from './batch-console.js';
import { type DriveFlags, openInputs, withDriveInputs } from './inputs.js';

function configLines({ id, mount, measured, basis }: Calibration): string[] {
  const figures = Object.entries(measured).map(([name, { value, sigma }]) =>
    name.length === 1
      ? `${name} ${value.toFixed(3)} ± ${sigma.toFixed(3)} m`
      : `${name} ${[value, sigma].map((angle) => (angle / RADIANS_PER_DEGREE).toFixed(2)).join('° ± ')}°`,
  );
  return [
    `  ${id}:`,
    `    # ${figures.join(', ')}, ${basis}`,
    `    mount: [${mount.map((value) => formatDecimal(value, 5)).join(', ')}]`,
  ];
}

async function run(paths: string[], flags: DriveFlags): Promise<void> {
  const terminal = new BatchConsole();
  const { inputs, measurements, config } = await openInputs(paths, flags, terminal.warnings);
  const hasRadar = inputs.some(({ recording }) => recording.kind === 'radar');
  for (const { id, own } of inputs) {
    if (hasRadar && !own.mount) {
      throw new UsageError(
        `expected a mount for each input, since a radar's yaw depends on where the sensors sit, got none for ${id}. A rough yaw will do.`,
      );
    }
  }
  const { calibrate } = await import('../tools/calibrate/calibrate.js');
  const drive = { inputs, measurements, parameters: config };
  const { sensors } = await terminal.track(
    inputs.map(({ recording }) => recording),
    (onFrame) => calibrate(drive, terminal.warnings, onFrame),
  );
  const done = sensors.filter(({ measured }) => Object.keys(measured).length > 0);
  if (done.length > 0)
    console.log(['# ± is one standard deviation.', 'sensors:', ...done.flatMap(configLines)].join('\n'));
  terminal.failIfScansWereLost();
  const failed = sensors.filter((sensor) => !done.includes(sensor));
  if (failed.length > 0)
    throw new InputError(failed.map(({ id, basis }) => `cannot calibrate ${id}: ${basis}.`).join('\n'));
}

export function addCommand(program: Command): void {
  withDriveInputs(
    program.command('calibrate').description("measure the sensors' mounts from a recorded drive"),
  ).action(run);
}
