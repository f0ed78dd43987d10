import { isIPv4 } from 'node:net';
import { POSITION_PACKET_BYTES } from '../../sensors/velodyne/position.js';
import type { LidarMake } from './lidar.js';
import type { EmulatedRequest, LidarFirmware, Output } from './lidar-emulator.js';
import { type VelodyneMode, velodyne } from './velodyne.js';

/** The factory settings, by their path in settings.json. */
const FACTORY: Record<string, string> = {
  laser: 'On',
  returns: 'Strongest',
  rpm: '600',
  'fov.start': '0',
  'fov.end': '359',
  'phaselock.enabled': 'Off',
  'phaselock.offset': '0',
  'host.addr': '255.255.255.255',
  'host.dport': '2368',
  'host.tport': '8308',
  'net.addr': '192.168.1.201',
  'net.dhcp': 'Off',
};
const within =
  (least: number, most: number, step = 1) =>
  (value: string): boolean =>
    /^\d+$/.test(value) && Number(value) >= least && Number(value) <= most && Number(value) % step === 0;
const isSwitch = (value: string): boolean => value === 'on' || value === 'off';
const ACCEPTS: Record<string, (value: string) => boolean> = {
  laser: isSwitch,
  returns: (value) => ['Strongest', 'Last', 'Dual'].includes(value),
  rpm: within(300, 1200, 60),
  'fov.start': within(0, 359),
  'fov.end': within(0, 359),
  'phaselock.enabled': isSwitch,
  'phaselock.offset': within(0, 35_999),
  'host.addr': isIPv4,
  'host.dport': within(1, 65_535),
  'host.tport': within(1, 65_535),
  'net.addr': isIPv4,
  'net.dhcp': isSwitch,
};
const TAKES_EFFECT_SECONDS = 0.6;
/** About 40 °C, and 12 V. */
const DIAGNOSTICS = { volt_temp: { top: { lm20_temp: 1143 }, bot: { lm20_temp: 1143, pwr_v_in: 894 } } };

/** A Velodyne's web interface: it answers 200 to nonsense, shows changes late, and forgets them unless saved. */
export class VelodyneFirmware implements LidarFirmware {
  /** What is in its flash. */
  saved: Record<string, string>;
  settings: Record<string, string> = {};
  /** As after overheating: the setting reads On, and nothing fires. */
  isLaserDisabled = false;
  /** Settings that this unit takes no notice of. */
  ignored: string[] = [];
  readonly #model: string;
  #pending: { at: number; key: string; value: string }[] = [];
  #bootTime = 0;
  #make: { key: string; make: LidarMake } | undefined;

  constructor(model = 'VLP-16', saved: Record<string, string | number> = {}) {
    this.#model = model;
    this.saved = {
      ...FACTORY,
      ...Object.fromEntries(Object.entries(saved).map(([key, value]) => [key, String(value)])),
    };
  }

  boot(time: number): void {
    this.settings = { ...this.saved };
    this.#pending = [];
    this.#bootTime = time;
    this.#make = undefined;
  }

  answer({ method, url: { pathname }, body }: EmulatedRequest, time: number): [number, unknown?] {
    this.#settle(time);
    if (method === 'GET') {
      const page = this.#pages()[pathname];
      return page ? [200, page] : [404];
    }
    if (pathname === '/cgi/save') this.saved = { ...this.settings };
    else if (pathname === '/cgi/reset') this.boot(time);
    else if (!pathname.startsWith('/cgi/setting')) return [404];
    const group = pathname.split('/')[3];
    for (const [field, value] of new URLSearchParams(body)) {
      const key = group ? `${group}.${field}` : field;
      if (!Object.hasOwn(ACCEPTS, key) || !ACCEPTS[key](value) || this.ignored.includes(key)) continue;
      this.#pending.push({
        at: time + TAKES_EFFECT_SECONDS,
        key,
        value: isSwitch(value) ? `O${value.slice(1)}` : value,
      });
    }
    return [200];
  }

  output(time: number): Output {
    this.#settle(time);
    const { settings } = this;
    const mode = {
      startMicroseconds: -1e6 * this.#bootTime,
      rpm: Number(settings.rpm),
      returns: settings.returns.toLowerCase(),
      fovDeg: [Number(settings['fov.start']), Number(settings['fov.end'])],
    } as VelodyneMode;
    const key = JSON.stringify(mode);
    if (this.#make?.key !== key) this.#make = { key, make: velodyne(this.#model, mode) };
    return {
      make: this.#laserState === 'On' ? this.#make.make : undefined,
      sidePacket: Buffer.alloc(POSITION_PACKET_BYTES),
      address: settings['host.addr'],
      port: Number(settings['host.dport']),
      sidePort: Number(settings['host.tport']),
    };
  }

  get #laserState(): string {
    return this.isLaserDisabled ? 'Disabled' : this.settings.laser;
  }

  #settle(time: number): void {
    for (const { at, key, value } of this.#pending) if (at <= time) this.settings[key] = value;
    this.#pending = this.#pending.filter(({ at }) => at > time);
  }

  #pages(): Record<string, unknown> {
    const groups: Record<string, Record<string, string>> = {};
    const top: Record<string, string | number> = {};
    for (const [key, value] of Object.entries(this.settings)) {
      const [group, field] = key.split('.');
      // Some numbers come as text.
      if (field) groups[group] = { ...groups[group], [field]: value };
      else top[key] = Number(value) || value;
    }
    const motor = { state: 'On', rpm: Number(this.settings.rpm) - 1, lock: 'Off', phase: 0 };
    return {
      '/cgi/settings.json': { ...top, ...groups },
      '/cgi/status.json': {
        gps: { pps_state: 'Absent', position: '' },
        motor,
        laser: { state: this.#laserState },
      },
      '/cgi/info.json': { model: this.#model, serial: 'EMULATED' },
      '/cgi/diag.json': DIAGNOSTICS,
    };
  }
}
