import { InputError, messageOf, quote } from '../../core/errors.js';
import { unpackLz4 } from '../lz.js';

/** The most that one chunk or message of a bag may hold. Recorders write chunks of about 1 MB. */
export const MAX_CHUNK_BYTES = 1 << 27;

/** `size` is the uncompressed size that the file states. */
export type Decompress = (compression: string, bytes: Uint8Array, size: number) => Uint8Array;

const PROCESS_FAULTS = ['uncaughtException', 'unhandledRejection'];
const ZSTD_MAGIC = [0x28, 0xb5, 0x2f, 0xfd];

let loading: Promise<Decompress> | undefined;

/** Loads the decompressors for zstd, lz4 and bz2. */
export function loadDecompress(): Promise<Decompress> {
  loading ??= load();
  return loading;
}

async function load(): Promise<Decompress> {
  const { loadDecompressHandlers } = await import('@mcap/support');
  const emitter: NodeJS.EventEmitter = process;
  const before = PROCESS_FAULTS.flatMap((event) => emitter.listeners(event));
  const handlers = await loadDecompressHandlers();
  // The WebAssembly loaders install process-wide error handlers, which report every error as their own.
  for (const event of PROCESS_FAULTS) {
    for (const listener of emitter.listeners(event))
      if (!before.includes(listener)) emitter.off(event, listener as () => void);
  }
  return (compression, bytes, size) => {
    if (!Object.hasOwn(handlers, compression))
      throw new InputError(`expected zstd, lz4 or bz2 compression, got ${quote(compression)}.`);
    if (size > MAX_CHUNK_BYTES)
      throw new InputError(`expected a chunk of at most ${MAX_CHUNK_BYTES} bytes, got one of ${size}.`);
    if (compression === 'lz4') return unpackLz4(bytes, size);
    try {
      const unpacked = handlers[compression](bytes, BigInt(size));
      if (unpacked.length === size) return unpacked;
    } catch {
      // The package's error has no detail, so ours below replaces it.
    }
    throw new InputError(`expected ${compression} data that unpacks to ${size} bytes, got damaged data.`);
  };
}

export function looksLikeZstd(bytes: Uint8Array): boolean {
  return ZSTD_MAGIC.every((byte, at) => bytes[at] === byte);
}

/** The uncompressed size in a zstd frame's header. */
export function zstdSizeOf(frame: Uint8Array): number {
  const hasWindow = (frame[4] & 0x20) === 0;
  const start = (hasWindow ? 6 : 5) + [0, 1, 2, 4][frame[4] & 3];
  const length = [hasWindow ? 0 : 1, 2, 4, 8][frame[4] >> 6];
  const size = frame.subarray(start, start + length).reduceRight((high, byte) => high * 256 + byte, 0);
  return length === 2 ? size + 256 : size;
}

/** What a package or a parser threw, as a part of a sentence. */
export function reasonOf(error: unknown): string {
  return messageOf(error)
    .replace(/\p{Cc}/gu, '?')
    .replace(/\.$/, '')
    .slice(0, 200);
}
