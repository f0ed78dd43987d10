// Plays the demo's sensors in real time, on a thread of its own: packets to a loopback port, and the
// radar's serial bytes to the parent.
import { createSocket } from 'node:dgram';
import { setTimeout as sleep } from 'node:timers/promises';
import { parentPort, workerData } from 'node:worker_threads';
import { now } from '../core/clock.js';
import { DEMO_LIDAR, DEMO_RADAR, type DemoWorkerData } from './demo-car.js';
import { Drive } from './drive.js';
import { type Emission, SimulatedLidar } from './lidar.js';
import { SimulatedRadar } from './radar.js';
import { velodyne } from './velodyne.js';

const { lidarPort, startTime }: DemoWorkerData = workerData;
const MAX_LAG_SECONDS = 0.3;

async function play(
  sensor: { period: number; emit(index: number): Emission[] },
  send: (bytes: Buffer) => void,
): Promise<never> {
  const elapsed = (): number => now() - startTime;
  // A computer that cannot keep up skips frames, as a lossy link would, and stays on time.
  for (
    let index = 0;
    ;
    index = Math.max(index + 1, Math.floor((elapsed() - MAX_LAG_SECONDS) / sensor.period))
  ) {
    for (const { time, bytes } of sensor.emit(index)) {
      if (time > elapsed()) await sleep(1000 * (time - elapsed()));
      send(bytes);
    }
    await sleep(0);
  }
}

const drive = new Drive();
const socket = createSocket('udp4');
await Promise.all([
  play(new SimulatedLidar(drive, velodyne(DEMO_LIDAR.model), DEMO_LIDAR.mount), (bytes) =>
    socket.send(bytes, lidarPort, '127.0.0.1'),
  ),
  play(new SimulatedRadar(drive, DEMO_RADAR.mount), (bytes) => parentPort?.postMessage(bytes)),
]);
