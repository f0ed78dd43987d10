#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { codeOf, InputError, UsageError } from '../core/errors.js';
import { VERSION } from '../core/version.js';
import { addCalibrateCommand } from './calibrate.js';
import { addConvertCommand } from './convert.js';
import { addDatasetCommand } from './dataset.js';
import { addDemoCommand } from './demo.js';
import { addDoctorCommand } from './doctor.js';
import { addEvalCommand } from './eval.js';
import { addGndNetCommand } from './gndnet.js';
import { addHealthCommand } from './health.js';
import { addRecordCommand } from './record.js';
import { addReplayCommand } from './replay.js';
import { addRunCommand } from './run.js';
import { addServeCommand } from './serve.js';
import { addSimulateCommand } from './simulate.js';
import { addViewCommand } from './view.js';

const [WORK_FAILED, WRONG_CALL] = [1, 2];

function report(error: unknown): number {
  // Commander has printed its own message, or the help.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : WRONG_CALL;
  const isExpected = error instanceof InputError || error instanceof UsageError;
  console.error('error:', isExpected ? error.message : error);
  return error instanceof UsageError ? WRONG_CALL : WORK_FAILED;
}

// A reader that has gone, such as head, is no reason to stop the work.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error) => {
    if (codeOf(error) !== 'EPIPE') throw error;
  });
}

const program = new Command('groundspeed')
  .description('Vehicle motion and ground from raw radar and lidar bytes.')
  .version(VERSION)
  .showHelpAfterError('Add --help to see what the command takes.')
  .exitOverride();
const COMMANDS = [
  addDemoCommand,
  addDoctorCommand,
  addServeCommand,
  addHealthCommand,
  addRecordCommand,
  addReplayCommand,
  addRunCommand,
  addViewCommand,
  addConvertCommand,
  addCalibrateCommand,
  addSimulateCommand,
  addEvalCommand,
  addDatasetCommand,
  addGndNetCommand,
];
for (const add of COMMANDS) add(program);
process.exitCode = await program.parseAsync().then(() => 0, report);
