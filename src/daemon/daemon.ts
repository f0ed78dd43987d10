import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import type { Logger } from 'pino';
import type { Config } from '../config/schema.js';
import { messageOf } from '../core/errors.js';
import { describeLimits } from '../sensors/mmwave/cfg-advice.js';
import { fatalProblems } from '../server/health.js';
import { type RunningServer, startServer } from '../server/server.js';
import { needsNewStart, type Plan, planOf, tryEngines } from './plan.js';
import { feedWatchdog, notify } from './systemd.js';

/** Shares of the two seconds that a stop may take. */
const [SWITCH_OFF_MS, ENGINE_MS] = [600, 1000];

async function launch({ config, access, makeSensors }: Plan, log: Logger): Promise<RunningServer> {
  const server = await startServer(config, makeSensors(), log, { access });
  for (const [id, { input }] of server.service.sensors) {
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
    [this.#load, this.#log, this.#plan, this.server] = [load, log, plan, server];
    this.#stopFeeding = feedWatchdog(() => this.#isAlive());
    this.#announce();
  }

  static async start(load: () => Config, log: Logger): Promise<Daemon> {
    // V8 gives so small a heap hardly any room, and would stop for a full collection every second.
    setFlagsFromString('--heap-growing-percent=130');
    const plan = planOf(load());
    return new Daemon(load, log, plan, await launch(plan, log));
  }

  /** One at a time. It rejects only if neither the new config nor the old one will start. */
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
      if (this.server.isClosed) this.server = await launch(this.#plan, this.#log);
    }
    // One that the API started would not come back by itself. It says why if it fails.
    if (wasRecording) await this.server.recorder.start().catch(() => {});
    this.server.notices.clear();
    if (refusal) this.server.notices.add(refusal);
    this.#announce();
  }

  async stop(): Promise<void> {
    notify('STOPPING=1');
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
      this.server = await launch(plan, this.#log);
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
