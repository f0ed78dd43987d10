import { isMapping } from '../../core/values.js';
import { firmwareIn } from '../../sensors/ouster/metadata.js';
import { OUSTER_PROFILES } from '../../sensors/ouster/profiles.js';
import type { EmulatedRequest, LidarFirmware, Output } from './lidar-emulator.js';
import { ouster } from './ouster.js';

type Json = Record<string, unknown>;
type Answer = [status: number, reply?: unknown];

const CHOICES: Record<string, unknown[]> = {
  lidar_mode: ['512x10', '512x20', '1024x10', '1024x20', '2048x10'],
  operating_mode: ['NORMAL', 'STANDBY'],
  timestamp_mode: ['TIME_FROM_INTERNAL_OSC', 'TIME_FROM_SYNC_PULSE_IN', 'TIME_FROM_PTP_1588'],
  udp_profile_lidar: [...OUSTER_PROFILES.keys()],
  signal_multiplier: [1, 2, 3],
};
const ROWS = 16;
const ROUTE = /^\/api\/v1\/(?:system|sensor)\/(.*)$/;

/** An Ouster's HTTP API, which differs by firmware. Settings are staged, then applied, and lost unless saved. */
export class OusterFirmware implements LidarFirmware {
  /** What is in its flash. */
  saved: Json;
  active: Json = {};
  staged: Json = {};
  initializingSeconds = 0.3;
  /** Set this to hold the sensor in a state such as ERROR, with alerts. */
  trouble: { state: string; alerts: { id: string; msg: string }[] } | undefined;
  readonly #image: string;
  readonly #version: number;
  readonly #serialNumber: number;
  #initId = 1000;
  #readyAt = 0;
  #bootTime = 0;
  #make = ouster(ROWS);

  constructor(version = '3.1.0', saved: Json = {}, serialNumber = 122_000_000_001) {
    this.#image = `ousteros-image-prod-emulated-v${version}+0`;
    this.#version = firmwareIn(this.#image);
    this.#serialNumber = serialNumber;
    this.saved = {
      lidar_mode: '512x10',
      operating_mode: 'NORMAL',
      timestamp_mode: 'TIME_FROM_INTERNAL_OSC',
      signal_multiplier: 1,
      udp_dest: '',
      udp_port_lidar: 7502,
      udp_port_imu: 7503,
      ...(this.#version >= 202 && { udp_profile_lidar: 'RNG19_RFL8_SIG16_NIR16' }),
      ...(this.#version < 204 && { auto_start_flag: 1 }),
      ...saved,
    };
  }

  boot(time: number): void {
    this.#bootTime = time;
    this.staged = { ...this.saved };
    this.reinitialize(time);
  }

  /** Makes the staged settings active. */
  reinitialize(time: number): void {
    this.active = { ...this.staged };
    this.#initId++;
    this.#readyAt = time + this.initializingSeconds;
    const [columns, turnsPerSecond] = String(this.active.lidar_mode).split('x').map(Number);
    this.#make = ouster(ROWS, String(this.active.udp_profile_lidar ?? 'LEGACY'), columns, {
      turnsPerSecond,
      serialNumber: this.#serialNumber,
      initId: this.#version >= 202 ? this.#initId : 0,
      startSeconds: -this.#bootTime,
      columnsPerPacket: Number(this.active.columns_per_packet ?? 16),
      hasCrc: this.#version >= 205,
      hasImu: true,
    });
  }

  output(time: number): Output | undefined {
    if (this.#state(time) !== 'RUNNING') return undefined;
    const { udp_dest, udp_port_lidar, udp_port_imu } = this.active;
    return {
      make: this.#make,
      address: String(udp_dest),
      port: Number(udp_port_lidar),
      sidePort: Number(udp_port_imu),
    };
  }

  answer(request: EmulatedRequest, time: number): Answer {
    const [, route = ''] = ROUTE.exec(request.url.pathname) ?? [];
    const sections: Json = JSON.parse(this.#make.metadata);
    const info = { ...(sections.sensor_info as Json), status: this.#state(time), image_rev: this.#image };
    const metadata: Json = { ...sections, sensor_info: info, imu_intrinsics: {}, config_params: this.active };
    if (route === 'firmware') return [200, { fw: this.#image }];
    if (route === 'alerts') return [200, { active: this.trouble?.alerts ?? [], log: [], next_cursor: 0 }];
    if (route === 'telemetry' && this.#version >= 203)
      return [200, { input_voltage_mv: 24_100, internal_temperature_deg_c: 41 }];
    if (route === 'config' && this.#version >= 301) return this.#answerConfig(request, time);
    if (route.startsWith('cmd/') && this.#version >= 201 && this.#version < 301)
      return this.#answerCommand(route.slice(4), request, metadata, time);
    if (this.#version < 202) return [404];
    if (route === 'metadata/sensor_info') return [200, info];
    if (route === 'metadata')
      return info.status === 'RUNNING' ? [200, metadata] : refusal(500, 'the sensor is not running');
    return [404];
  }

  #state(time: number): string {
    if (this.trouble) return this.trouble.state;
    if (time < this.#readyAt) return 'INITIALIZING';
    return this.active.operating_mode === 'STANDBY' ? 'STANDBY' : 'RUNNING';
  }

  /** With no query, a POST applies and saves at once. */
  #answerConfig(
    { method, url: { searchParams }, body, clientAddress }: EmulatedRequest,
    time: number,
  ): Answer {
    if (method === 'GET') return [200, searchParams.get('staging') === 'true' ? this.staged : this.active];
    const fault = this.#stage(body, clientAddress);
    if (fault) return refusal(400, fault);
    if (searchParams.get('reinit') !== 'false') this.reinitialize(time);
    if (searchParams.get('persist') !== 'false') this.saved = { ...this.active };
    return [204];
  }

  #answerCommand(
    command: string,
    { url, clientAddress }: EmulatedRequest,
    metadata: Json,
    time: number,
  ): Answer {
    const args = url.searchParams.get('args') ?? '';
    if (command === 'get_config_param') return [200, args === 'staged' ? this.staged : this.active];
    if (command.startsWith('get_'))
      return metadata[command.slice(4)] ? [200, metadata[command.slice(4)]] : [404];
    if (command === 'set_config_param') {
      const fault = args.startsWith('. ')
        ? this.#stage(args.slice(2), clientAddress)
        : 'only whole objects are emulated';
      return fault ? refusal(500, fault) : [200, command];
    }
    if (command === 'reinitialize') this.reinitialize(time);
    else if (command === 'save_config_params') this.saved = { ...this.active };
    else return [404];
    return [200, {}];
  }

  /** Stages the settings, or returns the reason for rejecting them. */
  #stage(json: string, clientAddress: string): string | undefined {
    let changes: unknown;
    try {
      changes = JSON.parse(json);
    } catch {}
    if (!isMapping(changes)) return 'not a JSON object';
    for (const [key, value] of Object.entries(changes)) {
      if (!Object.hasOwn(this.saved, key)) return `'${key}' not supported`;
      if (CHOICES[key] && !CHOICES[key].includes(value)) return `'${value}' is not a valid ${key}`;
    }
    Object.assign(this.staged, changes);
    if (changes.udp_dest === '@auto') this.staged.udp_dest = clientAddress;
    // The deprecated auto_start_flag overrides operating_mode if both are given.
    if (changes.auto_start_flag !== undefined)
      this.staged.operating_mode = changes.auto_start_flag ? 'NORMAL' : 'STANDBY';
    return undefined;
  }
}

function refusal(status: number, description: string): Answer {
  return [status, { error: { title: 'Invalid request', description } }];
}
