// npm runs this before it packs, which is also how it installs from a git URL.
import { resolve } from 'node:path';
import { projectRoot, runOrExit } from './shell.mjs';

// It also runs after "npm install" in the checkout itself, which should only fetch packages.
const { INIT_CWD = '', npm_command: command } = process.env;
const isOwnInstall =
  `${resolve(INIT_CWD)}/`.startsWith(projectRoot) && command !== 'pack' && command !== 'publish';
if (!isOwnInstall) runOrExit(process.execPath, ['scripts/setup.mjs']);
