export type Colour = readonly [red: number, green: number, blue: number];

const fromHex = (hex: number): Colour => [hex >> 16, (hex >> 8) & 255, hex & 255];
export const hexOf = ([red, green, blue]: Colour): number => (red << 16) | (green << 8) | blue;
export const css = (colour: Colour): string => `rgb(${colour.join(' ')})`;

export const COLOURS = {
  background: fromHex(0x0b1018),
  inset: fromHex(0x141d2b),
  rule: fromHex(0x222e41),
  faint: fromHex(0x94a3b8),
  vehicle: fromHex(0x5eead4),
  truth: fromHex(0xf8fafc),
  ground: fromHex(0x2a86ad),
  notGround: fromHex(0xffc978),
  unknown: fromHex(0x8b6fc0),
  dimGround: fromHex(0x24405a),
  dimOther: fromHex(0x66758c),
  moving: fromHex(0xff5c8a),
  still: fromHex(0x6b7c96),
  coverage: fromHex(0x7c6cf0),
  grid: fromHex(0x2f9e6e),
  free: fromHex(0x16352a),
  occupied: fromHex(0xd9480f),
  footprint: fromHex(0xe2e84a),
  map: fromHex(0x9aa7ff),
  picked: fromHex(0xffffff),
  groundPatch: fromHex(0x22b8e6),
  wallPatch: fromHex(0xffa23e),
  otherPatch: fromHex(0xb48cf2),
};

const DISTINCT = [
  0xffa23e, 0xb48cf2, 0x60a5fa, 0xa3e635, 0xff5c8a, 0xfde047, 0x34d399, 0xf87171, 0x67e8f9, 0xf0abfc,
].map(fromHex);

export function distinct(number: number): Colour {
  return DISTINCT[number % DISTINCT.length];
}

export class Ramp {
  readonly css: string;
  readonly #steps: Colour[];

  constructor(...hexes: number[]) {
    const stops = hexes.map(fromHex);
    this.css = `linear-gradient(90deg, ${stops.map(css).join(', ')})`;
    this.#steps = Array.from({ length: 256 }, (_, step): Colour => {
      const place = (step / 256) * (stops.length - 1);
      const [from, to] = stops.slice(Math.floor(place));
      const mix = (channel: number): number =>
        Math.round(from[channel] + (place % 1) * (to[channel] - from[channel]));
      return [mix(0), mix(1), mix(2)];
    });
  }

  /** Returns the colour at a position from 0 to 1. */
  at(share: number): Colour {
    return this.#steps[share > 0 ? Math.min((256 * share) | 0, 255) : 0];
  }
}

export const RAMPS = {
  height: new Ramp(0x4338ca, 0x2a86d8, 0x2dd4bf, 0xa3e635, 0xfde047, 0xfb923c, 0xf472b6),
  intensity: new Ramp(0x33307a, 0x8b3aa0, 0xe2566b, 0xfca55a, 0xfff7c2),
  doppler: new Ramp(0x2f6bff, 0x5cc8ff, 0xf1f5f9, 0xff9466, 0xff2d2d),
  range: new Ramp(0xaab6c6, 0x526075, 0x1c2636),
  distinct: new Ramp(0xffa23e, 0xb48cf2, 0x60a5fa, 0xa3e635),
};
