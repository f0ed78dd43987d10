// Two clients that subscribe as the viewer does with every layer on, and take each cloud at once.
// The parent switches them on and off, and asks how many clouds each got.
import { WebSocket } from 'ws';
import { followStream } from '../dist/api/client/stream.js';
import { bulkyTopicsOf, GENERAL_TOPICS, smallTopicsOf } from '../dist/service/http/viewer-topics.js';

const VIEWERS = 2;
const [url] = process.argv.slice(2);
const { sensors } = /** @type {{ sensors: { id: string, kind: string }[] }} */ (
  await (await fetch(`${url}/v1/sensors`)).json()
);
const lists = [
  GENERAL_TOPICS,
  smallTopicsOf(sensors),
  bulkyTopicsOf(sensors, { grid: true, range: true, occupancy: true }),
];
/** @type {ReturnType<typeof followStream>[]} */
const streams = [];
let clouds = 0;

/** @type {(topics: string[]) => void} */
function follow(topics) {
  /** @type {(message: { topic: string }) => void} */
  const onMessage = ({ topic }) => {
    if (topic.startsWith('cloud/')) clouds++;
    stream.askForMore();
  };
  const stream = followStream(
    url,
    { topics, paced: topics === lists.at(-1), onMessage },
    (address) => new WebSocket(address),
  );
  streams.push(stream);
}

process.on('message', (wish) => {
  if (wish === 'count') process.send?.(clouds / VIEWERS);
  for (const stream of streams.splice(0)) stream.close();
  for (let viewer = 0; wish === true && viewer < VIEWERS; viewer++) lists.forEach(follow);
});
process.send?.('ready');
