import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { InputError, messageOf } from './errors.js';
import { PACKAGE_FOLDER, VERSION } from './version.js';

/** Addresses are numeric. A failed system call throws an error with its `errno`. */
export interface UdpSocket {
  bind(options: { address: string; port: number; bufferBytes: number; isShared: boolean }): {
    port: number;
    bufferBytes: number;
  };
  join(membership: { group: string; bind: string }): void;
  /** Resolves when a datagram may have come, or the socket is closed. */
  wait(): Promise<void>;
  /** Fills slots of 64 KB with the datagrams that wait, and returns each one's length and sender in turn. */
  receive(slots: Uint8Array): (number | string)[];
  close(): void;
}

/** The addon's small helpers. src/pipeline/engine/addon.ts types its engines. */
export interface Addon {
  UdpSocket: new () => UdpSocket;
  addressOf(array: Float32Array | Uint8Array): bigint;
  /** CRC-64/XZ. */
  crc64(bytes: Uint8Array): bigint;
  /** Frees the array's memory now, unless another array shares it. */
  discard(bytes: Uint8Array): void;
  /** Sends a datagram to a Unix socket. A leading @ makes the address abstract. */
  sendDatagram(address: string, text: string): boolean;
  /** The version of the package that the addon was built from. */
  version?: string;
}

/** Where cmake-js and node-gyp put the addon, in order of preference. */
const BUILDS = ['cmake-build', 'build'].map((folder) =>
  join(PACKAGE_FOLDER, folder, 'Release/groundspeed.node'),
);

let loaded: Addon | undefined;

/** A Debian package has no sources to build from, so it gets other advice than a checkout. */
function remedy(): string {
  if (process.env.GROUNDSPEED_ADDON) return 'Check GROUNDSPEED_ADDON, which names it, or unset that';
  return existsSync(join(PACKAGE_FOLDER, 'CMakeLists.txt'))
    ? `To build it for this computer, run "npm run build:addon" in ${PACKAGE_FOLDER}`
    : 'Install a groundspeed package that was built for this system';
}

export function loadAddon(): Addon {
  if (loaded) return loaded;
  const path = process.env.GROUNDSPEED_ADDON || (BUILDS.find(existsSync) ?? BUILDS[0]);
  try {
    const addon = createRequire(import.meta.url)(path) as Addon;
    if (addon.version !== VERSION)
      throw new Error(`expected version ${VERSION}, got ${addon.version ?? 'another'}`);
    loaded = addon;
    return addon;
  } catch (error) {
    const reason = existsSync(path) ? messageOf(error) : 'it has not been built';
    throw new InputError(`cannot load the engine ${path}: ${reason}. ${remedy()}.`);
  }
}
