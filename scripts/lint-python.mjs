// flake8 and mypy on all Python; mypy leaves the tests out.
import { runOrExit } from './shell.mjs';
import { SYSTEM_PYTHON } from './system-packages.mjs';

runOrExit(SYSTEM_PYTHON, ['-m', 'flake8', '--max-line-length=110', 'examples', 'training', 'test']);
runOrExit(SYSTEM_PYTHON, [
  '-m',
  'mypy',
  '--strict',
  '--ignore-missing-imports',
  '--cache-dir=/dev/null',
  'examples',
  'training',
]);
