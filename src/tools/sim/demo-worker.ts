// Plays a scenario's sensors in real time, on a thread of its own: packets to loopback ports, and the
// radars' serial bytes to the parent.
import { createSocket } from 'node:dgram';
import { setTimeout as sleep } from 'node:timers/promises';
import { parentPort, workerData } from 'node:worker_threads';
import { now } from '../../core/clock.js';
import type { Emission } from './lidar.js';
import type { ScenarioFile } from './scenario/schema.js';
import { type FrameSource, sensorsOf } from './scenario/sensors.js';
import { driveOf } from './scenario/world.js';

export interface DemoWorkerData {
  scenario: ScenarioFile;
  lidarPorts: Map<string, { port: number; sidePort?: number }>;
  /** The Unix time at which the drive starts. */
  startTime: number;
}

export interface SerialBytes {
  id: string;
  bytes: Uint8Array;
}

const { scenario, lidarPorts, startTime }: DemoWorkerData = workerData;
const MAX_LAG_SECONDS = 0.3;
const socket = createSocket('udp4');

function send(id: string, { bytes, isSide }: Emission): void {
  const ports = lidarPorts.get(id);
  const port = isSide ? ports?.sidePort : ports?.port;
  if (port) socket.send(bytes, port, '127.0.0.1');
  else if (!ports) parentPort?.postMessage({ id, bytes } satisfies SerialBytes);
}

async function play(id: string, source: FrameSource): Promise<never> {
  const elapsed = (): number => now() - startTime;
  // A computer that cannot keep up skips frames, as a lossy link would, and stays on time.
  for (
    let index = 0;
    ;
    index = Math.max(index + 1, Math.floor((elapsed() - MAX_LAG_SECONDS) / source.period))
  ) {
    for (const emission of source.emit(index)) {
      if (emission.time > elapsed()) await sleep(1000 * (emission.time - elapsed()));
      send(id, emission);
    }
    await sleep(0);
  }
}

const drive = driveOf(scenario);
await Promise.all(sensorsOf(scenario).map(({ id, sourceOn }) => play(id, sourceOn(drive))));
