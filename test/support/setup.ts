import fc from 'fast-check';
import { tries } from './fuzzing.js';

fc.configureGlobal(tries(100));

// Tests stay on loopback, and reading a bundle of certificates takes each child process 100 ms.
delete process.env.NODE_EXTRA_CA_CERTS;
