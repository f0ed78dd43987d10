import { type Command, Option } from 'commander';
import { Warnings } from '../core/warnings.js';
import type { Choice } from '../tools/dataset/layout.js';

export interface DatasetFlags extends Choice {
  labels?: string;
  json?: boolean;
}

export const terminalWarnings = (): Warnings =>
  new Warnings((message) => console.error(`warning: ${message}`));
export const jsonOption = (): Option => new Option('--json', 'print JSON, not tables');
export const labelsOption = (): Option =>
  new Option('--labels <file>', "a label config in YAML (default: SemanticKITTI's)");

/** The first argument and the flags of a command on a data set. */
export function onDataset(command: Command, usualSplit = 'all that are there'): Command {
  const sequences = new Option('--sequences <list>', 'these, such as 0,1,8').conflicts('split');
  return command
    .argument('<dataset>', 'a folder that holds "sequences", or one sequence')
    .option('--split <name>', `the sequences of train, valid or test (default: ${usualSplit})`)
    .addOption(sequences.argParser((text) => text.split(',').map((name) => name.trim())))
    .addOption(labelsOption());
}
