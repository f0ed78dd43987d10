import { FIRST_CHOICES } from './choices.js';
import { Connection } from './connection.js';
import { byId } from './dom.js';
import { onKeys } from './keys.js';
import { showLegend } from './panels/legend.js';
import { PlaybackBar } from './panels/playback-bar.js';
import { Plots } from './panels/plots.js';
import { RangeImagePanel } from './panels/range-image.js';
import { showSensorCards } from './panels/sensor-cards.js';
import { showStatus } from './panels/status.js';
import { Toolbar } from './panels/toolbar.js';
import { Tuning } from './panels/tuning.js';
import { makeRenderer, NO_WEBGL } from './scene/renderer.js';
import { Stage } from './scene/stage.js';

/** Figures that change faster cannot be read. */
const PANEL_INTERVAL_MS = 200;
const LATE_DRAW_MS = 200;

const choices = structuredClone(FIRST_CHOICES);
let isDrawDue = false;
let lateDraw: number | undefined;

/** The view is drawn only when something has changed. */
function redraw(): void {
  if (isDrawDue) return;
  isDrawDue = true;
  requestAnimationFrame(() => {
    clearTimeout(lateDraw);
    isDrawDue = false;
    lateDraw = undefined;
    stage?.draw(connection.model, choices);
    rangeImage.update(connection.model);
    connection.askForMore();
  });
}

/**
 * Redraws with the leading sensor's cloud, since drawing for every message would leave no time to receive.
 */
function onMessage(topic?: string): void {
  const { model } = connection;
  if (topic === `cloud/${model.leadingSensor?.id}`) redraw();
  else lateDraw ??= window.setTimeout(redraw, LATE_DRAW_MS);
  if (topic === 'playback') playbackBar.update(model.latest('playback'));
}

function onChoice(): void {
  stage?.inspector.setRuler(choices.layers.ruler);
  connection.show({
    grid: choices.layers.grid,
    occupancy: choices.layers.occupancy,
    range: rangeImage.isOpen,
  });
  redraw();
}

function updatePanels(): void {
  const { model, isConnected } = connection;
  if (document.hidden) return;
  showStatus(model, isConnected, stage ? undefined : NO_WEBGL);
  showSensorCards(model);
  if (stage) showLegend(model, choices, stage);
  toolbar.update(model);
  plots.update(model);
  playbackBar.update(model.latest('playback'));
  tuning.update(model.latest('parameters'));
}

const renderer = makeRenderer(byId('scene'));
const stage = renderer && new Stage(renderer, redraw);
const connection = new Connection(onMessage);
const toolbar = new Toolbar(choices, () => stage?.aim(choices.camera), onChoice);
const rangeImage = new RangeImagePanel(onChoice);
const plots = new Plots();
const tuning = new Tuning();
const playbackBar = new PlaybackBar();
stage?.aim(choices.camera);
onChoice();
setInterval(updatePanels, PANEL_INTERVAL_MS);
onKeys({
  ...toolbar.keys,
  ...playbackBar.keys,
  escape: () => {
    stage?.inspector.clear();
    redraw();
  },
});
