// Sends a sensor's data to the service. It runs in a browser too.
import { piecesOfBinary } from '../../core/binary-message.js';
import { InputError, quote, UsageError } from '../../core/errors.js';
import type { Sample } from '../../core/measurement.js';
import type { Cloud } from '../library/cloud.js';
import { RefusalWatch } from './refusal.js';
import { type StreamSocket, socketAddress } from './stream.js';

export interface FeedOptions {
  /** The id of a sensor of the type push. */
  sensor: string;
  /** The control token, if the service requires one. */
  token?: string;
  /** Hears why the service has left a message out. */
  onProblem?(message: string): void;
}

export interface Feed {
  /** Returns false, and sends nothing, while the service is behind. Throws once the connection is lost. */
  send(data: Cloud | Sample): boolean;
  /** Resolves once all is sent. */
  close(): Promise<void>;
}

const FIELDS = ['x', 'y', 'z', 'timeOffset', 'intensity', 'ring', 'doppler', 'powerDb'] as const;
/** A few of the largest scans. Older data would be of no use to a vehicle. */
const MAX_WAITING_BYTES = 16e6;

function encodeCloud(cloud: Cloud): Uint8Array<ArrayBuffer> {
  const columns = FIELDS.flatMap((field) => (cloud[field] ? [[field, cloud[field]] as const] : []));
  const count = cloud.x.length;
  const [wrong] =
    columns.find(([, values]) => !(values instanceof Float32Array) || values.length !== count) ?? [];
  if (wrong)
    throw new UsageError(
      `expected cloud.${wrong} to be a Float32Array of length ${count}, got something else.`,
    );
  const pieces = piecesOfBinary({ time: cloud.time, count }, Object.fromEntries(columns));
  const bytes = new Uint8Array(pieces.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const piece of pieces) {
    bytes.set(piece, at);
    at += piece.length;
  }
  return bytes;
}

export async function openFeedThrough(
  openSocket: (address: string) => StreamSocket,
  url: string,
  { sensor, token, onProblem }: FeedOptions,
): Promise<Feed> {
  const address = socketAddress(url, `v1/sensors/${encodeURIComponent(sensor)}/push`, { token });
  const socket = openSocket(address);
  let isOpen = false;
  socket.addEventListener('error', () => {});
  socket.addEventListener('message', ({ data }) => onProblem?.(JSON.parse(String(data)).problem));
  const closed = new Promise<void>((resolve) =>
    socket.addEventListener('close', () => {
      isOpen = false;
      resolve();
    }),
  );
  isOpen = await Promise.race([
    closed.then(() => false),
    new Promise<boolean>((resolve) => socket.addEventListener('open', () => resolve(true))),
  ]);
  if (!isOpen)
    throw (
      (await new RefusalWatch(address).explainLoss(false)) ??
      new InputError(`expected the service at ${quote(url)}, got no answer.`)
    );
  return {
    send(data) {
      if (!isOpen)
        throw new InputError('expected an open feed, got one whose connection has ended. Open another.');
      if (socket.bufferedAmount > MAX_WAITING_BYTES) return false;
      socket.send('x' in data ? encodeCloud(data) : JSON.stringify(data));
      return true;
    },
    close() {
      socket.close();
      return closed;
    },
  };
}
