import {
  closeSync,
  existsSync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import type { Command } from 'commander';
import { UsageError } from '../core/errors.js';
import { withFile } from '../core/file-errors.js';
import { expectOutFolder } from '../io/output-folder.js';
import { CONFIG_NAME, filesOf, SCAN_NAME, type SimulatedFiles } from '../tools/sim/scenario/files.js';
import { loadScenario, SHIPPED_SCENARIOS, scenarioPath } from '../tools/sim/scenario/load.js';
import { MAX_SEED } from '../tools/sim/scenario/schema.js';
import { parseDuration, wholeNumber } from './arguments.js';

const MAX_NAMED = 12;

interface SimulateFlags {
  out: string;
  seconds?: number;
  seed?: number;
  overwrite?: boolean;
}

/**
 * Clears the way for the output, or throws before touching anything. Old files are removed first, so that an
 * interrupted call leaves no mix of two drives.
 */
function makeRoom({ out, overwrite }: SimulateFlags, names: string[], source: string): void {
  expectOutFolder(out);
  withFile('write', out, () => {
    mkdirSync(out, { recursive: true });
    // Scans of a longer drive would be read with this one's.
    const oldScans = [...new Set(names.map(dirname))]
      .filter((folder) => folder !== '.' && existsSync(join(out, folder)))
      .flatMap((folder) =>
        readdirSync(join(out, folder)).flatMap((name) => (SCAN_NAME.test(name) ? join(folder, name) : [])),
      );
    const taken = [...new Set([...names, ...oldScans])]
      .map((name) => join(out, name))
      .filter((path) => lstatSync(path, { throwIfNoEntry: false }));
    for (const path of taken.filter(existsSync)) {
      if (statSync(path).isDirectory() || realpathSync(path) === realpathSync(source))
        throw new UsageError(
          `expected room for ${path}, got a folder or the scenario itself. Choose another --out.`,
        );
    }
    if (taken.length > 0 && !overwrite)
      throw new UsageError(
        `expected --out to hold none of the files to be written, got ${taken.slice(0, MAX_NAMED).join(', ')}. Choose another folder, or give --overwrite.`,
      );
    for (const path of taken) rmSync(path);
  });
}

function writePieces(path: string, pieces: Iterable<string | Uint8Array>): void {
  withFile('write', path, () => {
    mkdirSync(dirname(path), { recursive: true });
    const file = openSync(path, 'wx');
    try {
      for (const piece of pieces) writeFileSync(file, piece);
    } finally {
      closeSync(file);
    }
  });
}

/** Quotes a path as one shell word that cannot be taken for a flag. */
function shellQuote(path: string): string {
  const word = path.replace(/^-/, './-');
  return /^[\w./+,:@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

function nextSteps({ captures }: SimulatedFiles, out: string): string {
  const inputs = [
    ...captures.map(({ name }) => shellQuote(join(out, name))),
    `--config ${shellQuote(join(out, CONFIG_NAME))}`,
    ...captures.map(({ id }) => `--sensor ${id}`),
  ].join(' ');
  return `  groundspeed run ${inputs} --out ${shellQuote(join(out, 'results'))}\n  groundspeed view ${inputs}`;
}

function simulate(nameOrPath: string, flags: SimulateFlags): void {
  const scenario = loadScenario(nameOrPath);
  const files = filesOf({
    ...scenario,
    seconds: flags.seconds ?? scenario.seconds,
    seed: flags.seed ?? scenario.seed,
  });
  makeRoom(flags, [...files.contents.keys()], scenarioPath(nameOrPath));
  for (const [name, pieces] of files.contents) {
    const path = join(flags.out, name);
    if (process.stderr.isTTY && !name.endsWith('.pcd')) console.error(`writing ${path}`);
    writePieces(path, pieces);
  }
  console.log(
    `${files.seconds} s of ${nameOrPath} are in ${flags.out}, with the truth. To process them, or to watch:`,
  );
  console.log(nextSteps(files, flags.out));
}

export function addCommand(program: Command): void {
  program
    .command('simulate')
    .description('write a simulated drive as captures, with a config and the truth')
    .argument('<scenario>', `one of ${SHIPPED_SCENARIOS.join(', ')}, or a YAML file`)
    .requiredOption('--out <folder>', 'where to write the files')
    .option('--seconds <number>', "how long to drive (default: the scenario's)", parseDuration)
    .option(
      '--seed <number>',
      "chooses scenery, traffic and noise (default: the scenario's)",
      wholeNumber(0, MAX_SEED),
    )
    .option('--overwrite', 'replace files of the same names')
    .action(simulate);
}
