// Linux's counters of packets that never reach a program. On other systems they all read as zero.
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';

function linesOf(path: string): string[][] {
  try {
    return readFileSync(path, 'latin1')
      .split('\n')
      .map((line) => line.trim().split(/\s+/));
  } catch {
    return [];
  }
}

function ownSockets(): Set<string> {
  const targetOf = (file: string): string => {
    try {
      return readlinkSync(`/proc/self/fd/${file}`);
    } catch {
      return '';
    }
  };
  return new Set(readdirSync('/proc/self/fd').map(targetOf));
}

const LOCAL_ADDRESS = 1;
const INODE = 9;
const DROPS = 12;

/** Returns a reader of how many datagrams this process's socket on `port` had no room for. */
export function watchDrops(port: number, isIpv6: boolean): () => number {
  const path = `/proc/self/net/${isIpv6 ? 'udp6' : 'udp'}`;
  const ending = `:${port.toString(16).toUpperCase().padStart(4, '0')}`;
  const rows = linesOf(path).filter((row) => row[LOCAL_ADDRESS]?.endsWith(ending));
  // Other programs may share a multicast port.
  const own = rows.length > 1 ? ownSockets() : undefined;
  const inode = rows.find((row) => own?.has(`socket:[${row[INODE]}]`) ?? true)?.[INODE];
  return () => Number(linesOf(path).find((row) => inode && row[INODE] === inode)?.[DROPS] ?? 0);
}

/**
 * Discards at this rate or more suggest a lidar: one sends more packets than this, and a quiet network fewer.
 */
const LEAST_PER_SECOND = 100;
const HINTS: Record<string, string> = {
  'Ip:ReasmFails':
    'fragments that cannot be joined, so some are lost on the way. Check that the link runs at a gigabit',
  'TcpExt:IPReversePathFilter':
    "packets from outside the subnet of their interface (rp_filter). Give it an address in the sensor's subnet",
  'Ip:InAddrErrors': "packets for an address that is not its own. Check the sensor's destination address",
  'Udp:NoPorts': "packets for a port that nothing listens on. Check the sensor's destination port",
  'Udp:IgnoredMulti': 'broadcasts that nothing listens for. Check the port, and that "bind" is 0.0.0.0',
};

function readCounters(): Map<string, number> {
  const lines = [...linesOf('/proc/self/net/snmp'), ...linesOf('/proc/self/net/netstat')].filter(
    (line) => line.length > 1,
  );
  const counters = new Map<string, number>();
  for (let names = 0; names + 1 < lines.length; names += 2) {
    for (const [column, name] of lines[names].entries())
      counters.set(lines[names][0] + name, Number(lines[names + 1][column]));
  }
  return counters;
}

/** Tells why packets that a sniffer shows reach no socket. The counters cover the whole computer. */
export class DiscardWatch {
  /** What was discarded between the last two samples, and what to do about it. */
  hint: string | undefined;
  #last: { counters: Map<string, number>; seconds: number } | undefined;

  sample(): void {
    const last = this.#last;
    const counters = readCounters();
    const seconds = performance.now() / 1000;
    this.#last = { counters, seconds };
    if (!last) return;
    const rateOf = (name: string): number =>
      ((counters.get(name) ?? 0) - (last.counters.get(name) ?? 0)) / (seconds - last.seconds);
    const name = Object.keys(HINTS).find((counter) => rateOf(counter) >= LEAST_PER_SECOND);
    this.hint =
      name && `Each second this computer discards about ${Math.round(rateOf(name))} ${HINTS[name]}.`;
  }

  reset(): void {
    this.#last = undefined;
    this.hint = undefined;
  }
}
