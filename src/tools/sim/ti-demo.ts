import { COMMAND_BAUD, DATA_BAUD, parseRadarCfg, type RadarCfg } from '../../sensors/mmwave/cfg.js';
import { nameOf } from '../../sensors/mmwave/cfg-text.js';
import { matrixFault } from '../../sensors/mmwave/firmware-limits.js';
import type { EmulatedFirmware } from './ti-firmwares.js';

/** In the order of the numbers that queryDemoStatus prints. */
const STATES = ['fresh', 'opened', 'running', 'stopped'] as const;
const FIXED_UNTIL_RESET = /^(channelCfg|adcCfg|lowPower) /;
const BARRED_WHILE_RUNNING = /^(adcbufCfg|lvdsStreamCfg|analogMonitor|CQ\w+|configDataPort|calibData)$/;

const DONE = 'Done';
const refusal = (reason: string): string[] => [`Error: ${reason}`, 'Error -1'];
const MISUSE = refusal('Invalid usage of the CLI command');

/** The commands of TI's demo firmware and their rules, from one reset to the next. */
export class TiDemo {
  /** True after a crash: the firmware no longer answers. */
  hasHung = false;
  dataBaud: number;
  /** The current run. Each start makes a new object. */
  run: { cfg: RadarCfg; frames: number } | undefined;
  readonly #firmware: EmulatedFirmware;
  #state: (typeof STATES)[number] = 'fresh';
  #settings: string[] = [];
  #sinceStop = new Set<string>();
  #fixed: string | undefined;

  constructor(firmware: EmulatedFirmware) {
    this.#firmware = firmware;
    this.dataBaud = firmware.hasOnePort ? COMMAND_BAUD : DATA_BAUD;
  }

  get sdk(): string {
    const { version } = this.#firmware.style;
    return [24, 16, 8, 0].map((shift) => String((version >>> shift) & 0xff).padStart(2, '0')).join('.');
  }

  /** Executes a command, and returns the lines of the reply. */
  execute(line: string): string[] {
    if (line.startsWith('%')) return ['Skipped'];
    const [name, ...values] = line.split(' ').filter((word) => word !== '');
    const { platformName, settings, hasOnePort } = this.#firmware;
    if (name === undefined) return [];
    if (name === 'version')
      return [`Platform                : ${platformName}`, `mmWave SDK Version      : ${this.sdk}`, DONE];
    if (name === 'sensorStart') return this.#start(values.join(' '));
    if (name === 'sensorStop') return hasOnePort && values.length !== 1 ? MISUSE : this.#stop();
    if (name === 'queryDemoStatus' && this.#isSdk3)
      return [`Sensor State: ${STATES.indexOf(this.#state)}`, `Data port baud rate: ${this.dataBaud}`, DONE];
    if (name === 'flushCfg' && !hasOnePort) {
      this.#settings = [];
      return [DONE];
    }
    return Object.hasOwn(settings, name)
      ? this.#set(name, values)
      : [`'${name}' is not recognized as a CLI command`];
  }

  /** What the firmware prints as it gives up. */
  crash(): string {
    this.hasHung = true;
    this.run = undefined;
    return 'Exception: mss_main.c, line 1.';
  }

  get #isSdk3(): boolean {
    return this.sdk.startsWith('03');
  }

  #set(name: string, values: string[]): string[] {
    const { settings, bandGhz } = this.#firmware;
    if (this.run && BARRED_WHILE_RUNNING.test(name))
      return ['Ignored: This command is not allowed after sensor has started', DONE];
    if (values.length !== settings[name]) return MISUSE;
    const startGhz = Number(values[1]);
    if (name === 'profileCfg' && !(startGhz >= bandGhz[0] && startGhz <= bandGhz[1])) return ['Error -1'];
    if (name === 'configDataPort' || name === 'baudRate') this.dataBaud = Number(values[0]);
    this.#settings.push([name, ...values].join(' '));
    if (!this.run) this.#sinceStop.add(name);
    return [DONE];
  }

  #stop(): string[] {
    if (!this.run) return this.#isSdk3 ? ['Ignored: Sensor is already stopped', DONE] : [DONE];
    this.run = undefined;
    this.#state = 'stopped';
    this.#sinceStop = new Set();
    return [DONE];
  }

  #start(argument: string): string[] {
    if (this.run) return ['Ignored: Sensor is already started', DONE];
    const cfg = this.#cfgToStart(argument);
    if (!cfg) {
      this.hasHung = this.#firmware.hasOnePort;
      return refusal('Full configuration must be provided before sensor can be started');
    }
    const fixed = [...new Set(this.#settings.filter((line) => FIXED_UNTIL_RESET.test(line)))].sort().join();
    if (!this.#firmware.hasOnePort && fixed !== (this.#fixed ?? fixed)) return [this.crash()];
    if (matrixFault(cfg, { platform: this.#firmware.platformName, sdk: this.sdk })) {
      this.crash();
      return [];
    }
    const notes = this.#state === 'fresh' ? ['Debug: Init Calibration Status = 0x1ffe'] : [];
    this.run = { cfg, frames: 0 };
    this.#state = 'running';
    this.#fixed = fixed;
    return [...notes, DONE];
  }

  #cfgToStart(argument: string): RadarCfg | undefined {
    const { required, hasOnePort } = this.#firmware;
    const held = new Set(this.#settings.map(nameOf));
    const isResuming = argument === '0' && this.#state === 'stopped' && this.#sinceStop.size === 0;
    const isWhole = required.every((name) => held.has(name) && (!this.#isSdk3 || this.#sinceStop.has(name)));
    if (!isResuming && !(isWhole && argument === (hasOnePort ? '0 0 0 0' : ''))) return undefined;
    try {
      const cfg = parseRadarCfg(this.#settings.join('\n'));
      return cfg.dopplerStep && (cfg.frameSeconds || cfg.isTriggered) ? cfg : undefined;
    } catch {
      return undefined;
    }
  }
}
