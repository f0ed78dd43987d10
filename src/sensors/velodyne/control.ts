import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, quote } from '../../core/errors.js';
import type { SensorStatus } from '../../core/sensor-status.js';
import { expectValid } from '../../core/validation.js';
import { valueAt } from '../../core/values.js';
import {
  destinationFault,
  type LidarControl,
  statusOf,
  type Visit,
  wantedDestination,
} from '../lidar-control.js';
import type { SensorHttp } from '../transport/http.js';
import { VelodyneSettings } from './settings.js';

/** The sensor takes about one change a second, and shows it only after as long. */
const PACE_MS = 1000;
const NORMAL = { temperature: [-25, 90], inputVolts: [8, 19] };

/** A form of the sensor's web page, and where settings.json shows its fields. */
interface Form {
  name: string;
  group?: string;
  fields: Record<string, string | number>;
}

/** Switches are written "on" and read back "On", and numbers may come as text. */
const plain = (value: unknown): string => quote(value).replaceAll('"', '').toLowerCase();

function formsFor({ desired, listening }: Visit, destination: string | undefined, current: object): Form[] {
  const { rpm, returns, fovDeg, phaseLockDeg: phase }: VelodyneSettings = desired.settings;
  const tport = listening.sidePort ?? Number(valueAt(current, 'host', 'tport'));
  // Lasers that the sensor has disabled itself obey no switch, and not every model shows one.
  const laser = plain(valueAt(current, 'laser'));
  const needsSwitch = desired.isRunning ? laser === 'off' : laser !== 'disabled';
  const forms: (Form | false | undefined | '')[] = [
    destination && {
      name: 'destination',
      group: 'host',
      fields: { addr: destination, dport: listening.port, tport },
    },
    rpm !== undefined && { name: 'rpm', fields: { rpm } },
    returns && { name: 'returns', fields: { returns: returns[0].toUpperCase() + returns.slice(1) } },
    fovDeg && { name: 'fovDeg', group: 'fov', fields: { start: fovDeg[0], end: fovDeg[1] } },
    phase !== undefined && {
      name: 'phaseLockDeg',
      group: 'phaselock',
      fields: phase === false ? { enabled: 'off' } : { enabled: 'on', offset: Math.round(100 * phase) },
    },
    needsSwitch && { name: 'laser', fields: { laser: desired.isRunning ? 'on' : 'off' } },
  ];
  return forms.filter((form): form is Form => Boolean(form));
}

const shownFor = ({ group }: Form, current: object, field: string): unknown =>
  valueAt(current, ...(group ? [group, field] : [field]));

function differs(form: Form, current: object): boolean {
  return Object.entries(form.fields).some(
    ([field, value]) => plain(shownFor(form, current, field)) !== plain(value),
  );
}

function readDiagnostics(reply: object): { temperature: number; inputVolts: number } {
  const volts = (board: string, name: string): number =>
    (Number(quote(valueAt(reply, 'volt_temp', board, name)).replaceAll('"', '')) * 5) / 4096;
  const celsius = (board: string): number =>
    Math.sqrt(2.1962e6 + (1.8639 - volts(board, 'lm20_temp')) / 3.88e-6) - 1481.96;
  return {
    temperature: Math.round(Math.max(celsius('top'), celsius('bot'))),
    inputVolts: Math.round(110 * volts('bot', 'pwr_v_in')) / 10,
  };
}

/** The web interface of the VLP-16, VLP-32C, VLS-128 and newer HDL-32Es. */
export class VelodyneControl implements LidarControl {
  readonly isStale = false;
  status: SensorStatus = {};
  silenceCause: string | undefined;
  /** Counts polls, so that values which seldom change are read only on every few. */
  #visits = 0;

  constructor(readonly http: SensorHttp) {}

  validate(settings: object): void {
    expectValid(VelodyneSettings, settings, ['settings']);
  }

  admits(): boolean {
    return true;
  }

  async reconcile(visit: Visit): Promise<string[]> {
    const read = (): Promise<object> => this.http.getObject('/cgi/settings.json', visit.signal);
    let current = await read();
    if (valueAt(current, 'rpm') === undefined) {
      throw new InputError(
        `expected a Velodyne's settings from ${this.http.host}, got ${quote(current)}. Check the sensor's type and host.`,
      );
    }
    const forms = formsFor(visit, wantedDestination(visit.listening, this.http), current);
    const changes = forms.filter((form) => differs(form, current));
    if (changes.length > 0 && !visit.isDryRun) {
      for (const form of changes) await this.#submit(form, visit.signal);
      // The sensor also answers 200 to what it rejects, so only reading back shows the result.
      current = await read();
      if (changes.some((form) => differs(form, current)))
        current = await sleep(PACE_MS, undefined, visit).then(read);
      const refused = changes.find((form) => differs(form, current));
      if (refused) {
        const shown = Object.keys(refused.fields).map((field) => quote(shownFor(refused, current, field)));
        throw new InputError(
          `expected the lidar to take ${refused.name} ${Object.values(refused.fields).join(', ')}, but it still has ${shown.join(', ')}. Its model or firmware does not allow that.`,
        );
      }
    }
    await this.#readStatus(current, visit);
    return changes.map(({ name }) => name);
  }

  async #submit({ group, fields }: Form, signal: AbortSignal): Promise<void> {
    const body = new URLSearchParams(
      Object.entries(fields).map(([field, value]): [string, string] => [field, String(value)]),
    );
    const type = 'application/x-www-form-urlencoded';
    await this.http.send(`/cgi/setting${group ? `/${group}` : ''}`, signal, {
      method: 'POST',
      body: String(body),
      type,
    });
    await sleep(PACE_MS, undefined, { signal });
  }

  async #readStatus(settings: object, { signal, listening, sink }: Visit): Promise<void> {
    const state = await this.http.getObject('/cgi/status.json', signal);
    const status = statusOf({
      laser: valueAt(state, 'laser', 'state'),
      motor: valueAt(state, 'motor', 'state'),
      rpm: valueAt(state, 'motor', 'rpm'),
      returns: valueAt(settings, 'returns'),
      destination: valueAt(settings, 'host', 'addr'),
    });
    const off = ['laser', 'motor'].find((part) => /^(off|disabled)$/i.test(String(status[part])));
    this.status = { ...this.status, ...status };
    this.silenceCause = off
      ? `The sensor says that its ${off} is ${quote(status[off])}. Check its supply, its temperature and its web page.`
      : destinationFault(
          status.destination,
          statusOf({ port: valueAt(settings, 'host', 'dport') }).port,
          listening,
        );
    if (this.#visits++ % 6 !== 0) return;

    // Old firmware lacks these pages.
    const optional = (path: string): Promise<object> => this.http.getObject(path, signal).catch(() => ({}));
    const info = await optional('/cgi/info.json');
    const diagnostics = readDiagnostics(await optional('/cgi/diag.json'));
    Object.assign(
      this.status,
      statusOf({ product: valueAt(info, 'model'), serial: valueAt(info, 'serial'), ...diagnostics }),
    );
    for (const [name, [least, most]] of Object.entries(NORMAL)) {
      const value = Number(this.status[name]);
      if (value < least || value > most)
        sink.warnings.add(
          'sensor-alert',
          `expected the lidar's ${name} from ${least} to ${most}, got ${value}. Check its supply and cooling.`,
        );
    }
  }
}
