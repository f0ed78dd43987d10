// Finds what the method "gndnet" needs, which a default install leaves out.
import { existsSync, readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { PACKAGE_FOLDER } from '../../core/version.js';
import type { AlgorithmOptions } from './options.js';

export const SHIPPED_MODEL = join(PACKAGE_FOLDER, 'models/ground.onnx');
/** Where "npm install --global" may have put it. The Debian package has a Node of its own. */
const GLOBAL_FOLDERS = [dirname(dirname(process.execPath)), '/usr/local', '/usr'].map((prefix) =>
  join(prefix, 'lib/node_modules'),
);

function packagedRuntime(): string | undefined {
  const folders = createRequire(import.meta.url).resolve.paths('onnxruntime-node') ?? [];
  const bin = [...folders, ...GLOBAL_FOLDERS]
    .map((folder) => join(folder, 'onnxruntime-node', 'bin'))
    .find(existsSync);
  if (!bin) return undefined;
  const library = join(process.platform, process.arch, 'libonnxruntime.so.1');
  return readdirSync(bin)
    .map((napi) => join(bin, napi, library))
    .find(existsSync);
}

/** Adds the paths of the model and of ONNX Runtime, if the stages need them. */
export function withGroundModel<Stages extends AlgorithmOptions>(
  stages: Stages,
): Stages & { onnxRuntime?: string } {
  if (stages.ground?.method !== 'gndnet') return stages;
  const onnxRuntime = process.env.GROUNDSPEED_ONNXRUNTIME || packagedRuntime();
  if (!onnxRuntime) {
    throw new Error(
      'ground.method gndnet needs ONNX Runtime, which is not installed. Run "npm install --global --ignore-scripts onnxruntime-node", or set GROUNDSPEED_ONNXRUNTIME to the path of a libonnxruntime.so',
    );
  }
  return {
    ...stages,
    onnxRuntime,
    ground: { ...stages.ground, model: stages.ground.model || SHIPPED_MODEL },
  };
}
