// The soak's load, in a process of its own: 49 of its 50 subscribers, and the requests. It ends with its parent.
import { once } from 'node:events';
import { Agent, get } from 'node:http';
import { WebSocket } from 'ws';

const SUBSCRIBERS = [
  { count: 20, query: 'topics=odometry' },
  { count: 12, query: 'topics=odometry,tracks&rate=10' },
  { count: 10, query: 'topics=obstacles,ground,health,sensors' },
  { count: 2, query: 'topics=odometry,tracks,grid,cloud/roof,cloud/front&maxPoints=20000&rate=10' },
  { count: 5, query: 'topics=odometry,tracks,grid,cloud/roof', isStalled: true },
];
const ROUTES = [
  '/v1/odometry',
  '/v1/tracks',
  '/v1/odometry?source=front',
  '/v1/obstacles',
  '/v1/trajectory?limit=100',
];
const SLOW_ROUTES = [
  '/v1/sensors',
  '/v1/health',
  '/metrics',
  '/v1/ground',
  '/v1/sensors/roof/cloud?format=binary',
];
const REQUEST_MS = 20;
/** So each of the slow routes is asked once a second. */
const ONE_SLOW_IN = 10;

const url = process.argv[2];
const counts = { messages: 0, silentSubscribers: 0, closedSubscribers: 0, requests: 0, failedRequests: 0 };
const sockets = SUBSCRIBERS.flatMap(({ count, query, isStalled }) =>
  Array.from({ length: count }, () => {
    const socket = new WebSocket(`${url.replace('http', 'ws')}/v1/stream?${query}`, {
      skipUTF8Validation: true,
    });
    socket
      .on('message', () => counts.messages++)
      .on('close', () => counts.closedSubscribers++)
      .on('error', () => {});
    if (isStalled) return socket.once('open', () => socket.pause());
    counts.silentSubscribers++;
    return socket.once('message', () => counts.silentSubscribers--);
  }),
);
await Promise.all(sockets.map((socket) => once(socket, 'open')));

const agent = new Agent({ keepAlive: true, maxSockets: 8 });
let turn = 0;
/** @type {() => void} */
function ask() {
  const route =
    ++turn % ONE_SLOW_IN === 0
      ? SLOW_ROUTES[(turn / ONE_SLOW_IN) % SLOW_ROUTES.length]
      : ROUTES[turn % ROUTES.length];
  get(url + route, { agent }, (response) => {
    counts.requests++;
    if (response.resume().statusCode !== 200) counts.failedRequests++;
  }).on('error', () => counts.failedRequests++);
}

process.on('disconnect', () => process.exit());
process.on('message', (word) => (word === 'ask' ? setInterval(ask, REQUEST_MS) : process.send?.(counts)));
process.send?.('ready');
