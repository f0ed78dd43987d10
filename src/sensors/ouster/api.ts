import { InputError, quote } from '../../core/errors.js';
import type { SensorHttp } from '../transport/http.js';
import { firmwareIn } from './metadata.js';

type Json = Record<string, unknown>;

const ROOT = '/api/v1';
const REINITIALIZE_TIMEOUT_MS = 40_000;
/** A busy sensor answers 5xx for a moment. */
const PATIENT = { retries: 3 };
/** Unstaging may fall into the two seconds that the service has to stop. */
const UNSTAGE_MS = 600;
/** The sections of the metadata, which firmware 2.1 gives one by one. */
const SECTIONS = [
  'sensor_info',
  'beam_intrinsics',
  'imu_intrinsics',
  'lidar_intrinsics',
  'lidar_data_format',
];
/** Deprecated aliases of operating_mode and udp_dest, which would override those if they were sent too. */
const DEPRECATED = ['auto_start_flag', 'udp_ip'];

const POST = { method: 'POST', type: 'application/json' };

const configPath = (reinit: boolean): string =>
  `${ROOT}/sensor/config?staging=true&reinit=${reinit}&persist=false`;

/** An Ouster's HTTP routes, as its firmware has them. */
export class OusterApi {
  private constructor(
    private readonly http: SensorHttp,
    private readonly signal: AbortSignal,
    /** The firmware version, as major times 100 plus minor. */
    private readonly firmware: number,
    readonly version: string,
  ) {}

  static async connect(http: SensorHttp, signal: AbortSignal): Promise<OusterApi> {
    const { fw } = await http.getObject(`${ROOT}/system/firmware`, signal, PATIENT);
    const firmware = firmwareIn(fw);
    if (firmware >= 201)
      return new OusterApi(http, signal, firmware, /v(\d+(\.\d+)+)/.exec(String(fw))?.[1] ?? '');
    throw new InputError(
      `expected Ouster firmware 2.1 or later, which is controlled over HTTP, got ${quote(fw)}. Upgrade it, or leave "host" out and give its "metadata" as a file.`,
    );
  }

  info(): Promise<Json> {
    return this.#get(this.firmware < 202 ? 'sensor/cmd/get_sensor_info' : 'sensor/metadata/sensor_info');
  }

  config(which: 'active' | 'staged'): Promise<Json> {
    return this.#get(
      this.firmware < 301
        ? `sensor/cmd/get_config_param?args=${which}`
        : `sensor/config?staging=${which === 'staged'}`,
    );
  }

  /** Fetches a page that not every firmware has. A missing page is no error. */
  optional(page: 'alerts' | 'telemetry'): Promise<Json> {
    return this.#get(`sensor/${page}`).catch(() => ({}));
  }

  async metadata(): Promise<string> {
    if (this.firmware >= 202) return this.http.send(`${ROOT}/sensor/metadata`, this.signal, PATIENT);
    const metadata: Json = { config_params: await this.config('active') };
    for (const section of SECTIONS) metadata[section] = await this.#get(`sensor/cmd/get_${section}`);
    return JSON.stringify(metadata);
  }

  /**
   * Makes the changes active, and does not save them. If that fails they are unstaged, or the next program to
   * reinitialise the sensor would apply them.
   */
  async apply(active: Json, changes: Json): Promise<void> {
    try {
      await this.stage({ ...active, ...changes });
      const slow = { ...PATIENT, timeoutMs: REINITIALIZE_TIMEOUT_MS };
      if (this.firmware < 301) await this.http.send(`${ROOT}/sensor/cmd/reinitialize`, this.signal, slow);
      else await this.http.send(configPath(true), this.signal, { ...POST, ...slow, body: '{}' });
    } catch (error) {
      await this.stage(active, AbortSignal.timeout(UNSTAGE_MS)).catch(() => {});
      throw error;
    }
  }

  /** Stages a whole config, which clears what others left staged. */
  stage(config: Json, signal = this.signal): Promise<string> {
    const body = JSON.stringify(config, (key, value) => (DEPRECATED.includes(key) ? undefined : value));
    return this.firmware < 301
      ? this.http.send(
          `${ROOT}/sensor/cmd/set_config_param?args=.+${encodeURIComponent(body)}`,
          signal,
          PATIENT,
        )
      : this.http.send(configPath(false), signal, { ...POST, ...PATIENT, body });
  }

  #get(path: string): Promise<Json> {
    return this.http.getObject(`${ROOT}/${path}`, this.signal, PATIENT);
  }
}
