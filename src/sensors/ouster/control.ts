import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { InputError, inFile, quote, quoteUpTo } from '../../core/errors.js';
import type { SensorStatus } from '../../core/sensor-status.js';
import { valueAt } from '../../core/values.js';
import {
  destinationFault,
  type LidarControl,
  statusOf,
  type Visit,
  wantedDestination,
} from '../lidar-control.js';
import type { SensorHttp } from '../transport/http.js';
import { OusterApi } from './api.js';
import { type OusterMetadata, parseOusterMetadata } from './metadata.js';
import { initIdOf, isLidarPacket, looksLikeOuster } from './packet.js';
import { validateOusterSettings } from './settings.js';

const POLL_MS = 1000;
const MAX_INITIALIZING_POLLS = 40;

/** A service that was killed as it stopped may have staged a standby and not applied it. */
async function unstageStandby(api: OusterApi, active: Record<string, unknown>): Promise<void> {
  if (active.operating_mode !== 'STANDBY' && (await api.config('staged')).operating_mode === 'STANDBY')
    await api.stage(active);
}

/** Keeps an Ouster's settings as requested, and its metadata up to date. */
export class OusterControl implements LidarControl {
  status: SensorStatus = {};
  silenceCause: string | undefined;
  isStale = false;
  #metadata: OusterMetadata | undefined;
  /** The sensor's identity when the metadata was fetched. */
  #fetchedFor = '';
  /**
   * The size and init id of packets that do not match the metadata, and of those that still did not after a
   * refetch.
   */
  #mismatch = '';
  #unexplained = '';

  constructor(
    readonly http: SensorHttp,
    private readonly maxInitializingPolls = MAX_INITIALIZING_POLLS,
  ) {}

  validate(settings: object): void {
    validateOusterSettings(settings);
  }

  recognises(bytes: Uint8Array): boolean {
    return this.#metadata !== undefined && isLidarPacket(bytes, this.#metadata);
  }

  /**
   * Rejects packets of a stale configuration: after a change of lidar_mode they keep their size, but would
   * decode to nonsense.
   */
  admits(bytes: Uint8Array): boolean {
    const metadata = this.#metadata;
    if (!metadata) return true;
    const isLidar = isLidarPacket(bytes, metadata);
    const initId = isLidar ? initIdOf(bytes, metadata) : 0;
    if (
      isLidar ? initId === 0 || metadata.initId === 0 || initId === metadata.initId : !looksLikeOuster(bytes)
    )
      return true;
    this.#mismatch = `${bytes.length} ${initId}`;
    if (this.#mismatch === this.#unexplained) return true;
    this.isStale = true;
    return false;
  }

  async reconcile(visit: Visit): Promise<string[]> {
    const api = await OusterApi.connect(this.http, visit.signal);
    let info = await this.#awaitReady(api, visit);
    let active = await api.config('active');
    const wanted = this.#wantedConfig(visit, active, api.version);
    const differs = (key: string): boolean => !isDeepStrictEqual(active[key], wanted[key]);
    const changes = Object.keys(wanted).filter(differs);
    // Applying interrupts the data, so it is done only if something differs.
    if (changes.length > 0 && !visit.isDryRun) {
      await api.apply(active, wanted);
      info = await this.#awaitReady(api, visit);
      active = await api.config('active');
      const refused = changes.find(differs);
      if (refused)
        throw new InputError(
          `expected the lidar to take ${refused} ${quote(wanted[refused])}, but it has ${quote(active[refused])}.`,
        );
    }
    if (!this.#metadata && !visit.isDryRun) await unstageStandby(api, active);
    const telemetry = await api.optional('telemetry');
    this.status = statusOf({
      ...this.status,
      firmware: api.version,
      serial: info.prod_sn,
      mode: active.lidar_mode,
      profile: active.udp_profile_lidar,
      destination: active.udp_dest,
      temperature: telemetry.internal_temperature_deg_c,
      inputVolts:
        typeof telemetry.input_voltage_mv === 'number' ? telemetry.input_voltage_mv / 1000 : undefined,
    });
    const { state, destination } = this.status;
    this.silenceCause =
      state === 'RUNNING'
        ? destinationFault(destination, statusOf(active).udp_port_lidar, visit.listening)
        : `The sensor's state is ${quote(state)}${state === 'WARMUP' ? ': it is too cold to start yet' : ''}.`;
    if (state === 'RUNNING') await this.#refreshMetadata(api, JSON.stringify([info, active]), visit);
    return changes;
  }

  #wantedConfig(
    { desired, listening }: Visit,
    active: Record<string, unknown>,
    version: string,
  ): Record<string, unknown> {
    const unknown = Object.keys(desired.settings).find((key) => !Object.hasOwn(active, key));
    if (unknown) {
      throw new InputError(
        `firmware ${version} has no setting ${quote(unknown)}. It has ${Object.keys(active)
          .filter((key) => /^\w{1,40}$/.test(key))
          .slice(0, 60)
          .join(', ')}.`,
      );
    }
    const destination = wantedDestination(listening, this.http);
    return {
      ...desired.settings,
      operating_mode: desired.isRunning ? 'NORMAL' : 'STANDBY',
      ...(destination && { udp_dest: destination, udp_port_lidar: listening.port }),
      ...(destination && listening.sidePort && { udp_port_imu: listening.sidePort }),
    };
  }

  /** operating_mode can read NORMAL while the sensor has failed, so this goes by its status. */
  async #awaitReady(api: OusterApi, { signal, sink, isDryRun }: Visit): Promise<Record<string, unknown>> {
    for (let polls = 0; ; polls++) {
      const info = await api.info();
      const isWaiting = info.status === 'INITIALIZING';
      Object.assign(this.status, statusOf({ state: info.status }));
      if (isWaiting && polls < this.maxInitializingPolls && !isDryRun) {
        this.silenceCause = 'The sensor is initializing.';
        await sleep(POLL_MS, undefined, { signal });
        continue;
      }
      const { active } = await api.optional('alerts');
      const alerts = (Array.isArray(active) ? active : [])
        .slice(0, 4)
        .map((alert) => `${quote(valueAt(alert, 'id'))} ${quoteUpTo(200, valueAt(alert, 'msg'))}`);
      const said = alerts.length > 0 ? `Its alerts: ${alerts.join('; ')}.` : 'It has no alert.';
      if (isWaiting && !isDryRun)
        throw new InputError(
          `the lidar is still initializing after ${polls} s. ${said} Check its supply, which must bear the start of the motor.`,
        );
      if (info.status === 'ERROR')
        throw new InputError(
          `the lidar's state is ERROR. ${said} Check its supply and temperature, then switch it off and on.`,
        );
      if (alerts.length > 0) sink.warnings.add('sensor-alert', `the lidar reports trouble. ${said}`);
      return info;
    }
  }

  async #refreshMetadata(api: OusterApi, identity: string, { sink }: Visit): Promise<void> {
    if (identity === this.#fetchedFor && !this.isStale) return;
    const strange = this.#mismatch;
    const text = await api.metadata();
    this.#metadata = inFile(`the metadata of ${this.http.host}`, () => parseOusterMetadata(text));
    this.#unexplained = identity === this.#fetchedFor ? strange : '';
    this.#fetchedFor = identity;
    this.isStale = false;
    sink.onDescription(text);
  }
}
