// The service's side of sd_notify(3). Outside systemd it does nothing.
import { loadAddon } from '../../core/addon.js';

/**
 * The watchdog is fed twice as often as systemd advises, so that one late turn of the event loop is harmless.
 */
const FEEDINGS_PER_TIMEOUT = 4;

export function notify(...lines: string[]): void {
  const address = process.env.NOTIFY_SOCKET;
  if (address)
    loadAddon().sendDatagram(address, lines.map((line) => line.replace(/\p{Cc}/gu, ' ')).join('\n'));
}

/**
 * Feeds systemd's watchdog from the event loop, so a blocked loop trips it. Returns a function that stops
 * this.
 */
export function feedWatchdog(isAlive: () => boolean): () => void {
  const { WATCHDOG_USEC: microseconds, WATCHDOG_PID: pid = String(process.pid) } = process.env;
  if (!(Number(microseconds) > 0) || Number(pid) !== process.pid) return () => {};
  const feed = (): void => void (isAlive() && notify('WATCHDOG=1'));
  const timer = setInterval(
    feed,
    Math.min(Number(microseconds) / 1000 / FEEDINGS_PER_TIMEOUT, 60_000),
  ).unref();
  return () => clearInterval(timer);
}
