import type { Choices } from '../choices.js';
import { byId, element, key, show } from '../dom.js';
import type { Model } from '../model.js';
import { COLOURS, css, RAMPS } from '../palette.js';
import { HEIGHT_SPAN } from '../scene/colouring.js';
import type { Stage } from '../scene/stage.js';
import { ARROW_SECONDS } from '../scene/track-layer.js';
import { ringSpacing } from '../scene/world.js';

const swatch = (name: keyof typeof COLOURS, text: string, shape = ''): HTMLElement =>
  key(css(COLOURS[name]), text, shape);

const POINT_KEYS: Record<Choices['colouring'], () => HTMLElement[]> = {
  ground: () => [swatch('ground', 'Ground'), swatch('notGround', 'Not ground'), swatch('unknown', 'Unknown')],
  height: () => [key(RAMPS.height.css, `${HEIGHT_SPAN[1]} m`, 'ramp', `Height ${HEIGHT_SPAN[0]}`)],
  intensity: () => [key(RAMPS.intensity.css, 'high', 'ramp', 'Intensity: low')],
  object: () => [key(RAMPS.distinct.css, 'A colour for each track'), swatch('dimOther', 'No track')],
};

/** What the colours mean, and how many of each thing are drawn. */
export function showLegend(model: Model, { layers, colouring }: Choices, { world, size }: Stage): void {
  const countOf = (wanted: string, part: 'points' | 'movers'): number =>
    model.placedSensors.reduce((sum, { id, kind }) => {
      const layer = world.sensors.get(id);
      return sum + (kind === wanted && layer?.visible && layer[part].visible ? layer[part].drawn : 0);
    }, 0);
  const points = countOf('lidar', 'points');
  const statics = countOf('radar', 'points');
  const movers = countOf('radar', 'movers');
  const moving = world.tracks.labels.filter(({ detail }) => detail).length;
  const note = (text: string): HTMLElement => element('span', { className: 'key' }, text);
  const boxes = (name: 'moving' | 'still', text: string): HTMLElement | false =>
    layers[name] && (colouring === 'object' ? note(text) : swatch(name, text, 'line'));
  const hasRadar = layers.radar && model.placedSensors.some(({ kind }) => kind === 'radar');

  const rows: (false | (HTMLElement | false)[])[] = [
    points > 0 && [...POINT_KEYS[colouring](), note(`${points.toLocaleString('en')} points`)],
    hasRadar && [
      key(RAMPS.doppler.css, `+${world.dopplerSpan} m/s`, 'ramp', `Doppler −${world.dopplerSpan}`),
      swatch('faint', `${statics} static`, 'dot'),
      swatch('faint', `${movers} movers`, 'diamond'),
    ],
    [
      boxes('moving', `${moving} moving, arrows of ${ARROW_SECONDS} s`),
      boxes('still', `${world.tracks.labels.length - moving} still`),
    ],
    [
      world.occupancy.visible && swatch('occupied', 'Occupied'),
      world.occupancy.visible && swatch('free', 'Free'),
      layers.footprints && swatch('footprint', 'Footprints', 'line'),
      layers.map && swatch('map', `Map of ${world.map.size.toLocaleString('en')}`),
    ],
    [
      layers.path && swatch('vehicle', 'Path', 'line'),
      layers.path && model.truePath.values.length > 0 && swatch('truth', 'Truth', 'line'),
      world.grid.visible && swatch('grid', 'Elevation', 'line'),
      layers.coverage && swatch('coverage', 'Coverage'),
      note(`Rings of ${ringSpacing(size)} m`),
    ],
  ];
  const filled = rows
    .map((row) => (row || []).filter((entry) => entry !== false))
    .filter((row) => row.length > 0);
  show(byId('legend'), ...filled.map((row) => element('li', {}, ...row)));
}
