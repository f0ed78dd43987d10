import fc from 'fast-check';
import { tries } from './fuzzing.js';

fc.configureGlobal(tries(100));
