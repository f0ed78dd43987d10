import { type Command, Option } from 'commander';
import { OutputFolder } from '../io/output-folder.js';
import type { RecordingOptions } from '../io/recording.js';
import { CONVERT_FORMATS, type ConvertFormat, convertRecording } from '../tools/convert/convert.js';
import { withRecordingFlags } from './arguments.js';
import { BatchConsole } from './batch-console.js';
import { openInputs } from './inputs.js';

interface ConvertFlags extends Omit<RecordingOptions, 'warnings'> {
  out: string;
  to: ConvertFormat;
  sensor?: string;
  config?: string;
}

async function convert(path: string, flags: ConvertFlags): Promise<void> {
  const terminal = new BatchConsole();
  const sensor = flags.sensor === undefined ? undefined : [flags.sensor];
  const [{ id, recording }, ...others] = (await openInputs([path], { ...flags, sensor }, terminal.warnings))
    .inputs;
  if (others.length > 0) {
    terminal.warnings.add(
      'several-sensors',
      `${path} holds ${others.length + 1} sensors. Reading ${id}; choose another with --sensor ${others.map((other) => other.id).join(', or ')}.`,
    );
  }
  if (recording.kind === 'radar' && flags.to === 'kitti') {
    terminal.warnings.add(
      'doppler-lost',
      'KITTI scans have no place for Doppler. To keep it, use --to csv, pcd or ply.',
    );
  }
  const out = new OutputFolder(flags.out, [recording]);
  const { frames, points } = await terminal
    .track([recording], (onFrame) => convertRecording(recording, flags.to, out, onFrame))
    .finally(() => out.close());
  if (flags.to !== 'csv') out.warnOfLeftovers(/\.(bin|pcd|ply)$/, terminal.warnings);
  console.log(`${frames} frames, ${points} points.\nResults are in ${flags.out}`);
  terminal.failIfScansWereLost();
}

export function addCommand(program: Command): void {
  const command = program
    .command('convert')
    .description("write a recording's points in another format")
    .argument('<input>', 'a scan folder, a capture, a bag or a Doppler CSV file')
    .requiredOption('--out <folder>', 'where to write the points')
    .option('--config <file>', "take the sensor's files and cutAngle from this config")
    .option('--sensor <id>', 'which sensor of the config, or of a recording')
    .addOption(new Option('--to <format>', 'what to write').choices(CONVERT_FORMATS).makeOptionMandatory());
  withRecordingFlags(command).action(convert);
}
