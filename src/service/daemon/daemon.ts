import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import type { Logger } from 'pino';
import { messageOf } from '../../core/errors.js';
import type { Config } from '../../pipeline/config/schema.js';
import { describeLimits } from '../../sensors/mmwave/cfg-advice.js';
import { fatalProblems } from '../http/health.js';
import { type RunningServer, startServer } from '../http/server.js';
import { needsNewStart, type Plan, planOf, tryEngines } from './plan.js';
import { feedWatchdog, notify } from './systemd.js';

/** How long a stop waits for the lidars to switch off, out of the two seconds that it may take. */
const SWITCH_OFF_MS = 600;
/** How long closing waits for a busy engine before the process is killed. */
const ENGINE_MS = 1000;

async function launch(
  { config, access, makeSensors }: Plan,
  log: Logger,
  before?: RunningServer,
): Promise<RunningServer> {
  const resets = before ? before.service.resets + 1 : 0;
  const server = await startServer(config, makeSensors(), log, { access, resets });
  for (const { id, input } of server.service.everySensor) {
    const { radarCfg } = input;
    log.info(`${id}: reading ${input.report().address}${radarCfg ? `. ${describeLimits(radarCfg)}` : ''}`);
  }
  console.log(`groundspeed is serving on ${server.url}`);
  return server;
}

/** The service's life under a supervisor: ready, watched, reloaded and stopped. */
export class Daemon {
  server: RunningServer;
  readonly #load: () => Config;
  readonly #log: Logger;
  readonly #stopFeeding: () => void;
  #plan: Plan;

  private constructor(load: () => Config, log: Logger, plan: Plan, server: RunningServer) {
    this.#load = load;
    this.#log = log;
    this.#plan = plan;
    this.server = server;
    this.#stopFeeding = feedWatchdog(() => this.#isAlive());
    this.#announce();
  }

  static async start(load: () => Config, log: Logger): Promise<Daemon> {
    // By default V8 lets so small a heap grow very little, and would stop for a full collection every second.
    setFlagsFromString('--heap-growing-percent=130');
    const plan = planOf(load());
    return new Daemon(load, log, plan, await launch(plan, log));
  }

  /**
   * Reloads the config. Calls must not overlap. It rejects only if neither the new config nor the old will
   * start.
   */
  async reload(): Promise<void> {
    notify('RELOADING=1');
    const wasRecording = this.server.recorder.report().state === 'recording';
    let refusal: string | undefined;
    try {
      await this.#adopt(planOf(this.#load()));
      this.#log.info('the config is reloaded.');
    } catch (error) {
      refusal = `the new config is refused, and the old one stays: ${messageOf(error)}`;
      this.#log.error(refusal);
      if (this.server.isClosed) this.server = await launch(this.#plan, this.#log, this.server);
    }
    // A recording that the API started would not resume by itself. The recorder logs its own failures.
    if (wasRecording) await this.server.recorder.start().catch(() => {});
    this.server.notices.clear();
    if (refusal) this.server.notices.add(refusal);
    this.#announce();
  }

  /** If the service `comesBack`, its lidars run on. */
  async stop(comesBack: boolean): Promise<void> {
    notify('STOPPING=1');
    if (!comesBack)
      await Promise.race([
        this.server.service.switchLidarsOff(),
        sleep(SWITCH_OFF_MS, undefined, { ref: false }),
      ]);
    await this.#close();
    this.#stopFeeding();
  }

  async #close(): Promise<void> {
    const { service, recorder } = this.server;
    const giveUp = setTimeout(async () => {
      if (![...service.sensors.values()].some(({ queue }) => queue.busySeconds > 0)) return;
      this.#log.error('the engine does not answer, so the service ends without it.');
      await recorder.stop();
      // An orderly exit would wait for the engine's thread.
      process.kill(process.pid, 'SIGKILL');
    }, ENGINE_MS);
    await this.server.close();
    clearTimeout(giveUp);
  }

  async #adopt(plan: Plan): Promise<void> {
    if (needsNewStart(this.#plan, plan)) {
      await tryEngines(plan);
      await this.#close();
      this.server = await launch(plan, this.#log, this.server);
    } else {
      this.server.service.tune(plan.config);
      this.server.changeAccess(plan.access);
    }
    this.#plan = plan;
  }

  #isAlive(): boolean {
    const problems = fatalProblems(this.server.service);
    for (const problem of problems) this.#log.error(`${problem} The watchdog is not fed.`);
    return problems.length === 0;
  }

  #announce(): void {
    const [status = `Serving on ${this.server.url}`] = this.server.notices;
    notify('READY=1', `STATUS=${status}`);
  }
}
