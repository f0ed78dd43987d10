import { loadAddon } from '../../core/addon.js';
import { viewOf } from '../../core/bytes.js';

/** A packet ends in a CRC-64 of all the bytes before it. */
export const CRC_BYTES = 8;
/** What firmware without a CRC puts in its place. */
const NO_CRC = [0n, 0xdeadbeef0000c0den];

/** Only some firmware fills the CRC in, so it is enforced once one packet has passed. */
export class CrcGuard {
  readonly #crc64 = loadAddon().crc64;
  #hasPassed = false;

  isDamaged(bytes: Uint8Array): boolean {
    const at = bytes.length - CRC_BYTES;
    const stated = viewOf(bytes).getBigUint64(at, true);
    if (NO_CRC.includes(stated)) return false;
    const isRight = stated === this.#crc64(bytes.subarray(0, at));
    this.#hasPassed ||= isRight;
    return this.#hasPassed && !isRight;
  }
}
