import { setTimeout as sleep } from 'node:timers/promises';
import { type Warning, Warnings } from '../../core/warnings.js';
import { SerialLine } from '../transport/serial.js';
import { COMMAND_BAUD, DATA_BAUD } from './cfg.js';
import { MmwaveDecoder } from './decoder.js';
import { MAGIC } from './protocol.js';

export interface PortFindings {
  /** `frames` also if they are damaged or of unsupported firmware; the warnings then say so. */
  heard: 'frames' | 'text' | 'noise' | 'nothing';
  /** The baud rate at which the frames or the text could be read. */
  baud?: number;
  model?: string;
  frames: number;
  warnings: Warning[];
}

const USUAL_BAUDS = [DATA_BAUD, COMMAND_BAUD, 1_250_000, 3_125_000];
/** Only these warnings concern the port. The decoder's others come from having no .cfg. */
const PORT_WARNINGS = ['unsupported-firmware', 'damaged-frame'];
const MAX_KEPT_BYTES = 1 << 22;
/** Fewer bytes may be printable by chance. */
const MIN_TEXT_BYTES = 8;
const LEAST_TEXT_SHARE = 0.9;

function classify(bytes: Buffer, baud: number): PortFindings {
  if (!bytes.includes(MAGIC)) {
    const printable = bytes.toString('latin1').replace(/[^\n\r -~]/g, '').length;
    const isText = printable >= Math.max(MIN_TEXT_BYTES, LEAST_TEXT_SHARE * bytes.length);
    return { ...(isText ? { heard: 'text', baud } : { heard: 'noise' }), frames: 0, warnings: [] };
  }
  const warnings = new Warnings();
  let frames = 0;
  const decoder = new MmwaveDecoder({
    warnings,
    onFrame: (frame) => {
      frames++;
      frame.release();
    },
  });
  decoder.push(bytes);
  decoder.flush();
  const ofPort = warnings.list().filter(({ code }) => PORT_WARNINGS.includes(code));
  return { heard: 'frames', baud, model: decoder.model, frames, warnings: ofPort };
}

/** Finds out what a serial port carries, in at most about `seconds`. It sends nothing. */
export async function probeSerialPort(path: string, seconds: number): Promise<PortFindings> {
  const pieces: Buffer[] = [];
  let keptBytes = 0;
  const line = await SerialLine.open(path, USUAL_BAUDS[0], (bytes) => {
    keptBytes += bytes.length;
    if (keptBytes <= MAX_KEPT_BYTES) pieces.push(bytes);
  });
  let findings: PortFindings = { heard: 'nothing', frames: 0, warnings: [] };
  try {
    const bauds = [...USUAL_BAUDS];
    for (let turn = 0; turn < USUAL_BAUDS.length && findings.heard !== 'frames'; turn++) {
      // An adapter may refuse the high rates, and then the board cannot be using them.
      await line.setBaud(bauds[0]).catch(() => {});
      await sleep((1000 * seconds) / USUAL_BAUDS.length);
      // Silence is the same at every baud rate, so the port stays at the likeliest one.
      if (pieces.length === 0 && findings.heard === 'nothing') continue;
      const found = classify(Buffer.concat(pieces.splice(0)), line.baud);
      if (found.heard === 'frames' || findings.heard !== 'text') findings = found;
      keptBytes = 0;
      bauds.shift();
    }
  } finally {
    await line.close();
  }
  return findings;
}
