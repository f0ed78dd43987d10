import { Worker } from 'node:worker_threads';
import { now } from '../../core/clock.js';
import { messageOf, UsageError } from '../../core/errors.js';
import type { Pose } from '../../core/pose.js';
import { LidarLink, type LidarLinkOptions } from '../../sensors/lidar-link.js';
import { makeOf } from '../../sensors/makes.js';
import type { Transport, TransportSink } from '../../sensors/transport/transport.js';
import { UdpPorts } from '../../sensors/transport/udp.js';
import { lidarLinkOptions } from '../../sensors/udp-lidar.js';
import type { SensorSetup } from '../../service/sensor-setup.js';
import type { DemoWorkerData, SerialBytes } from './demo-worker.js';
import type { Velocity } from './drive.js';
import type { ScenarioFile } from './scenario/schema.js';
import { SIMULATED_PORT, type SimulatedSensor, sensorsOf } from './scenario/sensors.js';
import { driveOf } from './scenario/world.js';

/** For the worker to load and build its world. */
const HEAD_START_SECONDS = 0.7;

/** Runs the worker while every sensor's link is open, since only then are the lidars' ports known. */
class Simulator {
  startTime = now();
  readonly #scenario: ScenarioFile;
  readonly #sinks = new Map<string, TransportSink>();
  readonly #lidarPorts: DemoWorkerData['lidarPorts'] = new Map();
  #worker: Worker | undefined;

  constructor(scenario: ScenarioFile) {
    this.#scenario = scenario;
  }

  connect(id: string, sink: TransportSink, ports?: { port: number; sidePort?: number }): void {
    this.#sinks.set(id, sink);
    if (ports) this.#lidarPorts.set(id, { port: ports.port, sidePort: ports.sidePort });
    if (this.#sinks.size < Object.keys(this.#scenario.sensors).length) return;
    this.startTime = now() + HEAD_START_SECONDS;
    const workerData: DemoWorkerData = {
      scenario: this.#scenario,
      lidarPorts: this.#lidarPorts,
      startTime: this.startTime,
    };
    this.#worker = new Worker(new URL('./demo-worker.js', import.meta.url), { workerData })
      .on('message', ({ id: radar, bytes }: SerialBytes) => this.#sinks.get(radar)?.onBytes(bytes))
      .on('error', (error) => {
        for (const one of this.#sinks.values()) one.onFault(`the simulator stopped: ${messageOf(error)}.`);
      });
  }

  async disconnect(id: string): Promise<void> {
    this.#sinks.delete(id);
    await this.#worker?.terminate();
  }
}

/** Real sockets, which the simulator is told of. */
class SimulatedLidarLink extends LidarLink {
  readonly #id: string;
  readonly #simulator: Simulator;

  constructor(id: string, options: LidarLinkOptions, simulator: Simulator) {
    super(options, new UdpPorts());
    this.#id = id;
    this.#simulator = simulator;
  }

  override async open(sink: TransportSink): Promise<void> {
    await super.open(sink);
    this.#simulator.connect(this.#id, sink, this.listening);
  }

  override async close(): Promise<void> {
    await this.#simulator.disconnect(this.#id);
    await super.close();
  }
}

function setUp({ id, config, description }: SimulatedSensor, simulator: Simulator): SensorSetup {
  const { udp } = makeOf(config);
  if (!udp) {
    const transport: Transport = {
      address: SIMULATED_PORT,
      open: async (sink) => simulator.connect(id, sink),
      close: () => simulator.disconnect(id),
    };
    return { id, sensor: config, transport, description };
  }
  const sensor = { ...config, bind: '127.0.0.1', port: 0 };
  return {
    id,
    sensor,
    transport: new SimulatedLidarLink(id, lidarLinkOptions(udp, sensor, { description }), simulator),
    description,
  };
}

export interface DemoSensors {
  sensors: SensorSetup[];
  /** The vehicle's pose in the simulated world, and its velocity in its own frame, at a Unix time. */
  truthAt(hostTime: number): { pose: Pose; velocity: Velocity };
}

/** The drive starts once all of `sensors` are open, and never ends. */
export function setUpDemoSensors(scenario: ScenarioFile): DemoSensors {
  const drive = driveOf(scenario);
  const sensors = sensorsOf(scenario);
  const filesOnly = sensors.find(({ writesScans }) => writesScans);
  if (filesOnly) {
    throw new UsageError(
      `expected sensors that send packets, got the solid-state lidar ${filesOnly.id}. Write its scans with "groundspeed simulate", and view them.`,
    );
  }
  const simulator = new Simulator(scenario);
  return {
    sensors: sensors.map((sensor) => setUp(sensor, simulator)),
    truthAt: (hostTime) => {
      const time = hostTime - simulator.startTime;
      return { pose: drive.poseAt(time), velocity: drive.velocityAt(time) };
    },
  };
}
