import { type BinaryMessage, parseBinary } from '../../core/binary-message.js';
import { messageOf } from '../../core/errors.js';
import type { DatasetIndex } from '../../tools/dataset/browser.js';
import { ask, request } from '../api.js';
import { CAMERAS, type Choices } from '../choices.js';
import { byId, element, key, show } from '../dom.js';
import { onKeys } from '../keys.js';
import { COLOURS, css, hexOf } from '../palette.js';
import { addSwitches, keysOf } from '../panels/switches.js';
import { Cameras } from '../scene/cameras.js';
import { fitToCanvas, makeRenderer, NO_WEBGL } from '../scene/renderer.js';
import { COLOURINGS, type Colouring, Painter } from './painter.js';
import { Pane } from './pane.js';

/** KITTI's lidar is this far above the road. */
const FLOOR = -1.73;
const GAP_PIXELS = 2;

const say = (text: string): void => show(Object.assign(byId('notice'), { hidden: !text }), text);
const index = await ask<DatasetIndex>('dataset');
const [sequence, left, right] = ['sequence', 'left', 'right'].map((id) => byId<HTMLSelectElement>(id));
const canvas = byId<HTMLCanvasElement>('scene');
const seek = byId<HTMLInputElement>('seek');
const renderer = makeRenderer(canvas);
const cameras = new Cameras(canvas, () => requestAnimationFrame(draw));
const panes = [new Pane(index.voxelSize), new Pane(index.voxelSize)];
let sample: (BinaryMessage & { problems?: (string | null)[] }) | undefined;
let colouring: Colouring = 'class';
let isLoading = false;

const chosenSets = (): number[] =>
  [left, right].filter(({ value }) => value !== '').map(({ value }) => Number(value));

function draw(): void {
  if (!renderer) return;
  const count = chosenSets().length;
  const width = canvas.clientWidth / count;
  const height = canvas.clientHeight;
  fitToCanvas(renderer);
  cameras.fit(width / height, 1);
  renderer.setClearColor(hexOf(COLOURS.inset));
  for (const [i, pane] of panes.slice(0, count).entries()) {
    renderer.setViewport(i * width, 0, width, height);
    renderer.setScissor(i * (width + GAP_PIXELS), 0, width, height);
    renderer.render(pane, cameras.main);
  }
}

function paint(): void {
  if (!sample) return;
  const painter = new Painter(index);
  const sets = chosenSets();
  for (const [i, set] of sets.entries())
    panes[i].show(sample, painter.colouringOf(sample.columns, set, colouring));
  byId('projections').replaceChildren(
    ...panes.slice(0, index.voxelSize ? 0 : sets.length).map(({ projection }) => projection),
  );
  show(byId('classes'), ...[...painter.meanings].sort().map(([name, colour]) => key(css(colour), name)));
  const needed = new Set(colouring === 'scan' ? [] : colouring === 'errors' ? [0, ...sets] : sets);
  say(
    [...[...needed].map((set) => sample?.problems?.[set]), !renderer && NO_WEBGL].filter(Boolean).join('\n'),
  );
  draw();
}

/** One request at a time, so a held key builds no queue. */
async function load(): Promise<void> {
  if (isLoading) return;
  const { scans } = index.sequences[sequence.selectedIndex];
  seek.max = String(scans.length - 1);
  const place = (): string => `${sequence.selectedIndex}/${seek.value}`;
  const asked = place();
  const words = `${scans[seek.valueAsNumber]} · ${seek.valueAsNumber + 1} of ${scans.length}`;
  isLoading = true;
  try {
    sample = parseBinary(await (await request(`dataset/${asked}`)).arrayBuffer());
    paint();
    document.body.classList.remove('stale');
  } catch (error) {
    say(messageOf(error));
    document.body.classList.add('stale');
  }
  show(byId('position'), words);
  isLoading = false;
  if (place() !== asked) await load();
}

function step(scans: number): void {
  seek.valueAsNumber += scans;
  void load();
}

const options = (texts: string[]): HTMLOptionElement[] =>
  texts.map((text, i) => element('option', { value: String(i) }, text));
sequence.append(...options(index.sequences.map(({ name }) => `Sequence ${name}`)));
left.append(...options(index.sets));
right.append(element('option', { value: '' }, 'Nothing beside it'), ...options(index.sets));
// Starts with the last two label sets: the truth and a prediction, or two predictions.
[left.selectedIndex, right.selectedIndex] =
  index.sets.length > 1 ? [index.sets.length - 2, index.sets.length] : [0, 0];
left.onchange = paint;
right.onchange = paint;
sequence.onchange = load;
seek.oninput = load;
byId('back').onclick = () => step(-1);
byId('forward').onclick = () => step(1);

const aim = (preset: Choices['camera']): void => cameras.aim(preset, 1, FLOOR);
const cameraSwitches = addSwitches('cameras', 'radio', CAMERAS, (name) => name === 'follow', aim);
const colourSwitches = addSwitches(
  'colourings',
  'radio',
  COLOURINGS,
  (name) => name === colouring,
  (name) => {
    colouring = name;
    paint();
  },
);
onKeys({ ...keysOf(cameraSwitches, colourSwitches), n: () => step(1), b: () => step(-1) });
new ResizeObserver(draw).observe(canvas);
aim('follow');
await load();
