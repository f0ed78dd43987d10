// A user's file, which package.test.ts compiles. Each expected error shows that a type is not `any`.
import { type Cloud, Decoder, Pipeline, type Track } from 'groundspeed';
import { type StreamMessage, subscribe } from 'groundspeed/client';

export async function tracksIn(bytes: Uint8Array, metadata: string): Promise<Track[] | undefined> {
  const cloud: Cloud | undefined = new Decoder({ type: 'ouster', metadata }).push(bytes)[0];
  const pipeline = new Pipeline({
    sensors: {
      roof: { kind: 'lidar', mount: [1, 0, 2, 0, 0, 0], ground: { method: 'plane' } },
      front: { kind: 'radar', mount: [3, 0, 1, 0, 0, 0], doppler: { minPoints: 4 } },
    },
    tracking: { gate: 4 },
  });
  if (!cloud) return undefined;
  const { odometry, labels, tracks } = await pipeline.process('roof', cloud);
  odometry?.velocity.linear[0] satisfies number | undefined;
  labels satisfies Uint8Array | undefined;
  // @ts-expect-error: plain lists are no clouds
  await pipeline.process('roof', { time: 0, x: [0], y: [0], z: [0] });
  // @ts-expect-error: internal
  odometry?.readAddress;
  return tracks;
}

// @ts-expect-error: it needs metadata
new Decoder({ type: 'ouster' });
// @ts-expect-error: no such method
new Pipeline({ sensors: { roof: { kind: 'lidar', ground: { method: 'guess' } } } });
// @ts-expect-error: a radar has no ground
new Pipeline({ sensors: { front: { kind: 'radar', ground: {} } } });

subscribe('http://127.0.0.1:8080', {
  topics: ['odometry/roof', 'cloud/roof', 'grid', 'newer'],
  onMessage(message) {
    if (message.topic === 'odometry/roof') message.valid satisfies boolean;
    if (message.topic === 'cloud/roof') message.columns.label satisfies Uint8Array;
    if (message.topic === 'grid') message.cellSize satisfies number;
    // @ts-expect-error: unknown
    if (message.topic === 'newer') message.anything satisfies number;
    // @ts-expect-error: not that topic's
    if (message.topic === 'cloud/roof') message.velocity;
  },
}).done satisfies Promise<void>;

export const followCloud = (id: string, draw: (x: Float32Array) => void) =>
  subscribe('http://127.0.0.1:8080', {
    topics: [`cloud/${id}`],
    onMessage: ({ columns }) => draw(columns.x),
  });

export const followAny = (topics: string[], onMessage: (message: StreamMessage) => void) =>
  subscribe('http://127.0.0.1:8080', { topics, onMessage });
