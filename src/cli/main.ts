#!/usr/bin/env node
import { VERSION } from '../core/version.js';

// Scripts and health checks ask for the version often, so it is answered without loading the parser.
if (['--version', '-V'].includes(process.argv[2])) console.log(VERSION);
else await import('./program.js');
