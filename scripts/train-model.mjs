// Makes models/ground.onnx again, from the simulator alone. Run it again to resume.
import { existsSync, writeFileSync } from 'node:fs';
import { projectRoot, runOrExit } from './shell.mjs';
import { SYSTEM_PYTHON } from './system-packages.mjs';

const SAMPLES = 'training/work/samples';
const CHECKPOINT = 'training/work/checkpoint.pt';
const STAMP = `${SAMPLES}/complete`;

process.chdir(projectRoot);
if (!existsSync(STAMP)) {
  runOrExit(process.execPath, [
    'dist/cli/main.js',
    'gndnet',
    'simulate',
    '--scans',
    '1600',
    '--out',
    SAMPLES,
  ]);
  writeFileSync(STAMP, '');
}
// Sums come out a little differently on other numbers of threads.
process.env.OMP_NUM_THREADS = '1';
runOrExit(SYSTEM_PYTHON, ['training/train.py', SAMPLES, '--out', CHECKPOINT, '--device', 'cpu']);
runOrExit(SYSTEM_PYTHON, ['training/export.py', CHECKPOINT, '--out', 'models/ground.onnx']);
