import { expect } from 'vitest';
import { SYSTEM_PYTHON } from '../../scripts/system-packages.mjs';
import { start } from './cli.js';

export const python = (...args) => start(SYSTEM_PYTHON, args, { OMP_NUM_THREADS: '1' }).done;

export async function pythonOk(...args) {
  const result = await python(...args);
  expect(result.code, result.stderr).toBe(0);
  return result;
}
