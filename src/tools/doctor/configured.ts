// Listens to the sensors of a config. It reads their web servers and asks a radar's version, and changes nothing.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../core/errors.js';
import type { Config } from '../../pipeline/config/schema.js';
import { LidarLink } from '../../sensors/lidar-link.js';
import { describeLimits } from '../../sensors/mmwave/cfg-advice.js';
import { type InputReport, SensorInput } from '../../service/sensor-input.js';
import { type SensorSetup, setUpSensors } from '../../service/sensor-setup.js';
import { type Finding, note, ok, problem } from './findings.js';
import { examineCommandPort } from './radar-port.js';

/** These warnings mean wrong or missing results, so they count as problems. The others are advice. */
const HARMFUL = [
  'other-model',
  'stale-metadata',
  'no-calibration',
  'unsupported-firmware',
  'unsupported-model',
  'empty-scan',
  'overheated',
];

interface Heard {
  input: SensorInput;
  points: number[];
  times: number[];
}

function listenTo(setup: SensorSetup): Heard {
  const points: number[] = [];
  const times: number[] = [];
  const input = new SensorInput(setup, {
    onWarning: () => {},
    onMeasurement: (kind, { time }) => {
      if (kind === 'acceleration') return;
      points.push(0);
      times.push(time);
    },
    onFrame: (frame) => {
      points.push(frame.count);
      times.push(frame.time);
      frame.release();
    },
  });
  return { input, points, times };
}

function describe(
  { model, sender, lostPackets, clock, status }: InputReport,
  { points, times }: Heard,
): string {
  const steps = times
    .slice(1)
    .map((time, i) => time - times[i])
    .sort((a, b) => a - b);
  const rate = steps.length > 0 ? ` at ${(1 / steps[steps.length >> 1]).toFixed(1)} Hz` : '';
  const said = Object.entries(status)
    .filter(([, value]) => value !== undefined)
    .map((entry) => entry.join(' '));
  return [
    `${model}${sender ? ` from ${sender}` : ''}: ${points.length} frames${rate}, of up to ${points.reduce((a, b) => Math.max(a, b))} points, ${lostPackets} packets lost.`,
    `Its clock (${clock.source}) is ${Math.abs(clock.offset ?? 0).toFixed(3)} s from this computer's.`,
    ...(said.length > 0 ? [`It says: ${said.join(', ')}.`] : []),
  ].join(' ');
}

/**
 * Turns what was heard into findings. `wouldStart` means that the sensor is silent only because the doctor
 * does not start it.
 */
function judge(heard: Heard, wouldStart: boolean): Finding[] {
  const report = heard.input.report();
  const { id, warnings } = report;
  const { radarCfg } = heard.input.feed;
  const findings = warnings.map(({ code, message }) =>
    (HARMFUL.includes(code) ? problem : note)(id, message),
  );
  if (radarCfg) findings.unshift(ok(id, describeLimits(radarCfg)));
  if (heard.points.length > 0) findings.unshift(ok(id, describe(report, heard)));
  if (report.state === 'waiting' && wouldStart)
    findings.unshift(note(id, 'it sends nothing yet. The service will set it up and start it.'));
  else if (report.problem) findings.unshift(problem(id, report.problem));
  return findings;
}

/** Lists the settings that the service would change on the sensor, and that the doctor leaves alone. */
function pendingChangesOf({ transport }: SensorSetup): string[] {
  return transport instanceof LidarLink ? (transport.driver?.changes ?? []) : [];
}

async function examine(setup: SensorSetup, seconds: number): Promise<Finding[]> {
  const { id, sensor } = setup;
  const board = 'dataPort' in sensor ? sensor : undefined;
  const heard = listenTo(setup);
  let findings: Finding[];
  try {
    await heard.input.start();
    await sleep(1000 * seconds);
    const pending = pendingChangesOf(setup);
    const wouldStart =
      pending.some((name) => /^(destination|udp_|laser|operating_mode)/.test(name)) ||
      (board?.commandPort !== undefined && heard.input.report().bytes === 0);
    findings = judge(heard, wouldStart);
    if (pending.length > 0)
      findings.push(note(id, `the service will change its ${pending.join(', ')}, until it is switched off.`));
  } finally {
    await heard.input.stop();
  }
  const { radarCfg } = heard.input.feed;
  // A board with one port is not disturbed while it runs.
  if (!board?.commandPort || !radarCfg || (board.commandPort === board.dataPort && heard.points.length > 0))
    return findings;
  return [...(await examineCommandPort(id, board.commandPort, board.commandBaud, radarCfg)), ...findings];
}

export async function examineSensors(config: Config, seconds: number): Promise<Finding[]> {
  const texts = new Map<string, string>();
  try {
    // The sensors are first set up as the service would do it, since a dry run hides some faults.
    setUpSensors(config, texts);
    const examinations = setUpSensors(config, texts, true).map((setup) =>
      examine(setup, seconds).catch((error) => [problem(setup.id, messageOf(error))]),
    );
    return (await Promise.all(examinations)).flat();
  } catch (error) {
    return [problem('config', messageOf(error))];
  }
}
