import { byId, figures, show } from '../dom.js';
import { poseAt, sampleOf } from '../history.js';
import type { Model } from '../model.js';

/** The service calls a result stale after one second, and the page's own delay comes on top. */
const STALE_SECONDS = 1.5;

interface Verdict {
  word: string;
  mood: 'good' | 'warn' | 'bad' | '';
  notice?: string;
  isStale?: boolean;
}

function assessStatus(model: Model, isConnected: boolean): Verdict {
  const vehicle = model.latest('odometry');
  const playback = model.latest('playback');
  const seconds = (performance.now() - model.measuredAt) / 1000;
  const problems = model.latest('health')?.problems ?? [];
  const explained = (line: string): string => [line, ...problems].join('\n');
  if (!isConnected) {
    const age = vehicle ? ` What you see is ${seconds.toFixed(0)} s old.` : '';
    return {
      word: 'Disconnected',
      mood: 'bad',
      notice: `No connection to the service. Trying again.${age}`,
      isStale: true,
    };
  }
  if (playback) {
    const isSeeking = Math.abs(playback.wantedFrame - playback.frame) > 1;
    return {
      word: isSeeking ? 'Seeking' : playback.playing ? 'Playing' : 'Paused',
      mood: playback.playing ? 'good' : '',
    };
  }
  if (!vehicle) return { word: 'Waiting', mood: 'warn', notice: explained('No results yet.') };
  if (seconds > STALE_SECONDS || vehicle.status === 'stale') {
    const notice = explained(`The data is stale: the last result is ${seconds.toFixed(0)} s old.`);
    return { word: 'Stale', mood: 'bad', notice, isStale: true };
  }
  if (problems.length > 0) return { word: 'Degraded', mood: 'warn', notice: problems.join('\n') };
  const id = model.leadingSensor?.id ?? '';
  const lag =
    (model.latest('odometry', id)?.time ?? Number.NaN) - (model.latest('cloud', id)?.time ?? Number.NaN);
  if (lag > STALE_SECONDS) {
    const notice = `The 3D view is ${lag.toFixed(0)} s behind. For a slow link or screen, add ?maxPoints=20000 to the address.`;
    return { word: 'Behind', mood: 'warn', notice };
  }
  return { word: 'Live', mood: 'good' };
}

function readouts(model: Model): Record<string, string> {
  const vehicle = model.latest('odometry');
  if (!vehicle) return {};
  const { speed, yawRateDeg } = sampleOf(vehicle.time, vehicle.valid ? vehicle.velocity : undefined);
  const truth = model.truePath.values.at(-1);
  const estimate = truth && vehicle.time - truth.time < STALE_SECONDS && poseAt(model.path, truth.time);
  const error =
    estimate && Math.hypot(...estimate.position.map((value, axis) => value - truth.position[axis]));
  return {
    Speed: speed === null ? 'Unknown' : `${speed.toFixed(1)} m/s`,
    'Yaw rate': yawRateDeg === null ? 'Unknown' : `${(Math.round(10 * yawRateDeg) / 10).toFixed(1)} °/s`,
    'From the start': `${Math.hypot(...vehicle.pose.position).toFixed(1)} m`,
    ...(typeof error === 'number' && { 'From the truth': `${error.toFixed(2)} m` }),
  };
}

/** Updates the header and the notice over the view. `ownProblem` is an error of the page itself. */
export function showStatus(model: Model, isConnected: boolean, ownProblem: string | undefined): void {
  const { word, mood, notice, isStale = false } = assessStatus(model, isConnected);
  const text = [notice, ownProblem].filter(Boolean).join('\n');
  show(Object.assign(byId('state'), { className: `pill ${mood}` }), word);
  show(Object.assign(byId('notice'), { className: mood, hidden: !text }), text);
  show(byId('readouts'), ...figures(readouts(model)));
  document.body.classList.toggle('stale', isStale);
  document.body.classList.toggle('offline', !isConnected);
}
