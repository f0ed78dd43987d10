import { type Chirps, countBits } from './cfg-chirps.js';
import { argumentsOf, argumentsOfAll, type CfgCommand } from './cfg-text.js';
import { HEADER_BYTES, POINT_BYTES, SIDE_INFO_BYTES, TLV_HEADER_BYTES } from './protocol.js';

/** What one subframe can measure, in metres and seconds. */
export interface Limits {
  rangeResolution: number;
  rangeStep: number;
  maxRange: number;
  dopplerStep: number;
  /** The maximum unambiguous velocity: faster radial speeds alias. */
  maxDoppler: number;
  /** The board discards points whose Doppler lies outside this. */
  dopplerWindow?: [least: number, most: number];
  /** The chirp's start frequency over its centre frequency. */
  startOverCentre: number;
  sendsPoints: boolean;
  /**
   * The size of a frame with no points: its header, and the profiles and heat maps that guiMonitor asks for.
   */
  fixedBytes: number;
  /** What each point adds to a frame. */
  pointBytes: number;
  /** The firmware sends nothing while it chirps. */
  chirpSeconds: number;
  /** The sides of the detection matrix. */
  rangeBins: number;
  dopplerBins: number;
}

/** The speed of light as TI rounds it, which the firmware's values follow. */
const LIGHT_SPEED = 3e8;
/** The usable fraction of the sampled IF band. The filters attenuate the rest. */
const USABLE_BAND_FRACTION = 0.8;
/** The statistics TLVs hold processing times and temperatures. */
const STATISTICS_BYTES = 60;
const DOPPLER_AXIS = 1;
const WITHOUT_SIDE_INFO = 2;

const powerOfTwoFrom = (count: number): number => 2 ** Math.ceil(Math.log2(count));

/** The arguments after the subframe's index, of each such command that applies to that subframe. */
function settingsOf(commands: CfgCommand[], name: string, subframe: number): number[][] {
  return argumentsOfAll(commands, name)
    .filter(([, index]) => index === -1 || index === subframe)
    .map((values) => values.slice(2));
}

/** Reads guiMonitor. The xWR14xx has six arguments and the xWRL6432 six or more, neither with an index. */
function outputsOf(commands: CfgCommand[], subframe: number, isLowPower: boolean): number[] {
  const last = argumentsOf(commands, 'guiMonitor').slice(1);
  return isLowPower || last.length === 6 ? last : (settingsOf(commands, 'guiMonitor', subframe).at(-1) ?? []);
}

/** Returns undefined if the numbers describe no chirp that a radar could send. */
export function limitsOf(
  chirps: Chirps,
  commands: CfgCommand[],
  subframe: number,
  isLowPower: boolean,
): Limits | undefined {
  const { startGhz, adcStartUs, samples, samplesPerUs, transmitters } = chirps;
  const sampledUs = samples / samplesPerUs;
  const centreHz = startGhz * 1e9 + chirps.slopeMhzPerUs * 1e6 * (adcStartUs + sampledUs / 2);
  const rangeResolution = LIGHT_SPEED / (2e6 * Math.abs(chirps.slopeMhzPerUs) * sampledUs);
  const fftSize = powerOfTwoFrom(samples);
  const dopplerBins = powerOfTwoFrom(chirps.loops);
  const rangeShare = chirps.isComplex ? 1 : 0.5;
  const wrapSpeed = LIGHT_SPEED / (4e-6 * centreHz * chirps.loopUs);
  const isExtended = settingsOf(commands, 'extendedMaxVelocity', subframe).at(-1)?.[0] === 1;
  const measures = {
    rangeResolution,
    rangeStep: (rangeResolution * samples) / fftSize,
    maxRange: USABLE_BAND_FRACTION * rangeShare * rangeResolution * samples,
    dopplerStep: (2 * wrapSpeed) / dopplerBins,
    maxDoppler: isExtended ? 2 * wrapSpeed : wrapSpeed,
    startOverCentre: (startGhz * 1e9) / centreHz,
  };
  if (!Object.values(measures).every((value) => value > 0 && Number.isFinite(value))) return undefined;

  const window = settingsOf(commands, 'cfarFovCfg', subframe).findLast(
    (values) => values[0] === DOPPLER_AXIS && values.length === 3,
  );
  const [points, ...extras] = outputsOf(commands, subframe, isLowPower);
  const rangeBins = fftSize * rangeShare;
  const antennas = countBits(argumentsOf(commands, 'channelCfg')[1]) * Math.min(transmitters, 2);
  const profileBytes = (isLowPower ? 4 : 2) * rangeBins;
  const extraBytes = [
    profileBytes,
    profileBytes,
    4 * rangeBins * antennas,
    2 * rangeBins * dopplerBins,
    STATISTICS_BYTES,
  ];
  return {
    ...measures,
    dopplerWindow: window && [window[1], window[2]],
    sendsPoints: points !== 0,
    pointBytes: POINT_BYTES + (points === WITHOUT_SIDE_INFO ? 0 : SIDE_INFO_BYTES),
    chirpSeconds: 1e-6 * chirps.loopUs * chirps.loops,
    rangeBins,
    dopplerBins,
    fixedBytes: extraBytes.reduce(
      (total, bytes, index) => total + (extras[index] ? TLV_HEADER_BYTES + bytes : 0),
      HEADER_BYTES + 2 * TLV_HEADER_BYTES,
    ),
  };
}
