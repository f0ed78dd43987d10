import { median } from '../../core/statistics.js';
import { VELODYNE_MODELS, type VelodyneModel } from './models.js';
import {
  azimuthOf,
  azimuthStep,
  FULL_TURN,
  type Layout,
  microsecondsBetween,
  PRODUCT_AT,
  stampOf,
} from './packet.js';

/** The rates of the models are 20% apart or more. */
const RATE_TOLERANCE = 0.08;

function betweenNeighbours(
  packets: Uint8Array[],
  measure: (one: Uint8Array, next: Uint8Array) => number,
): number {
  const values = packets.slice(1).map((next, i) => measure(packets[i], next));
  return median(values.filter((value) => value > 0 && Number.isFinite(value)));
}

const microsecondsApart = (one: Uint8Array, next: Uint8Array): number =>
  microsecondsBetween(stampOf(one), stampOf(next));

/** The firing period, as the azimuth step over the spin rate, so that lost packets do not change it. */
function measureFiring(packets: Uint8Array[], layout: Layout): number {
  return betweenNeighbours(packets, (one, next) => {
    const turn = azimuthOf(next, 0) - azimuthOf(one, 0);
    const shortTurn = turn - FULL_TURN * Math.round(turn / FULL_TURN);
    return (azimuthStep(one, layout) * microsecondsApart(one, next)) / shortTurn;
  });
}

/**
 * The model that sent these packets of one layout. Old VLP-16s carry the HDL-32E's product byte, so the
 * byte only chooses among models of one rate, or when the head does not turn.
 */
export function detectModel(packets: Uint8Array[], layout: Layout): VelodyneModel | undefined {
  const family = VELODYNE_MODELS.filter((model) => model.family === layout.family);
  if (family.length === 1) return family[0];
  const firing = measureFiring(packets, layout);
  const byRate = family.filter(
    (model) => Math.abs(firing / model.firingMicroseconds[0] - 1) < RATE_TOLERANCE,
  );
  const isNamed = (model: VelodyneModel): boolean => model.productByte === packets[0][PRODUCT_AT];
  return byRate.find(isNamed) ?? byRate[0] ?? family.find(isNamed);
}

/** Which of the model's firing periods these packets follow. */
export function detectFiring(packets: Uint8Array[], layout: Layout, model: VelodyneModel): number {
  const measured = betweenNeighbours(packets, microsecondsApart) / layout.firings;
  const errorOf = (period: number): number => Math.abs(measured / Math.round(measured / period) - period);
  return model.firingMicroseconds.reduce((best, other) => (errorOf(other) < errorOf(best) ? other : best));
}
