import { existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { messageOf } from '../../core/errors.js';
import { byNumberInName } from '../../core/text.js';
import { PACKAGE_FOLDER } from '../../core/version.js';
import { DATA_BAUD } from '../../sensors/mmwave/cfg.js';
import { probeSerialPort } from '../../sensors/mmwave/probe.js';
import { type Examination, note, ok, problem, type Suggestion } from './findings.js';

/** The XDS110 probe of the BOOST boards, and the CP2105 of the others. */
const BOARD_USB_IDS = ['0451:bef3', '10c4:ea70'];
const PROFILES = join(PACKAGE_FOLDER, 'profiles');

const namesIn = (folder: string): string[] => (existsSync(folder) ? readdirSync(folder).sort() : []);

function usbDeviceOf(tty: string, root: string): string | undefined {
  const link = join(root, 'sys/class/tty', tty, 'device');
  for (let folder = existsSync(link) ? realpathSync(link) : '/'; folder !== '/'; folder = dirname(folder))
    if (existsSync(join(folder, 'idVendor'))) return folder;
  return undefined;
}

/** The ports of each USB device that is like a TI board, the command port first. Other devices are left alone. */
export function findBoards(root = '/'): string[][] {
  const byId = join(root, 'dev/serial/by-id');
  const stable = namesIn(byId)
    .map((name) => join(byId, name))
    .filter(existsSync);
  const boards = new Map<string, string[]>();
  const ttys = namesIn(join(root, 'sys/class/tty')).filter((name) => /^tty(ACM|USB)\d+$/.test(name));
  for (const tty of ttys.sort(byNumberInName)) {
    const device = usbDeviceOf(tty, root);
    const id =
      device &&
      ['idVendor', 'idProduct'].map((file) => readFileSync(join(device, file), 'latin1').trim()).join(':');
    if (!device || !id || !BOARD_USB_IDS.includes(id)) continue;
    const path = stable.find((link) => basename(realpathSync(link)) === tty) ?? join(root, 'dev', tty);
    boards.set(device, [...(boards.get(device) ?? []), path]);
  }
  return [...boards.values()];
}

async function listen(path: string, seconds: number): Promise<Examination & { isQuiet?: boolean }> {
  try {
    const { heard, baud, model, frames, warnings } = await probeSerialPort(path, seconds);
    const findings = warnings.map(({ message }) => (frames > 0 ? note : problem)(path, message));
    if (heard === 'noise')
      findings.push(note(path, 'it sends bytes that are no TI frames at any usual baud rate.'));
    if (heard === 'text') findings.push(note(path, `it sends text at ${baud} baud, as a command port does.`));
    if (frames === 0) return { findings, suggestions: [], isQuiet: heard === 'nothing' || heard === 'text' };
    const suggestion: Suggestion = { type: 'ti-mmwave', dataPort: path };
    if (baud && baud !== DATA_BAUD) suggestion.dataBaud = baud;
    return {
      findings: [ok(path, `a TI radar (${model}): ${frames} frames at ${baud} baud.`), ...findings],
      suggestions: [suggestion],
    };
  } catch (error) {
    return { findings: [problem(path, messageOf(error))], suggestions: [] };
  }
}

/** Listens on one board's ports, and sends nothing. */
export async function searchBoard(ports: string[], seconds: number): Promise<Examination> {
  const results = await Promise.all(ports.map((path) => listen(path, seconds)));
  const findings = results.flatMap((result) => result.findings);
  if (!results.every(({ isQuiet }) => isQuiet))
    return { findings, suggestions: results.flatMap(({ suggestions }) => suggestions) };
  const [commandPort, dataPort = commandPort] = ports;
  findings.push(
    note(
      dataPort,
      `it sends no frames, and a TI board sends none until it gets a .cfg. Take one for your chip, such as those in ${PROFILES}.`,
    ),
  );
  return { findings, suggestions: [{ type: 'ti-mmwave', dataPort, commandPort, cfg: 'radar.cfg' }] };
}
