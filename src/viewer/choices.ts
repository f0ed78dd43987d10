export const CAMERAS = { follow: 'Follow', top: 'Top', side: 'Side', driver: 'Driver' };
export const COLOURINGS = { ground: 'Ground', height: 'Height', intensity: 'Intensity', object: 'Object' };
export const LAYERS = {
  points: 'Points',
  radar: 'Radar',
  moving: 'Moving',
  still: 'Still',
  footprints: 'Footprints',
  occupancy: 'Occupancy',
  map: 'Map',
  path: 'Path',
  grid: 'Elevation',
  coverage: 'Coverage',
  ruler: 'Ruler',
};

/** What the user has chosen to see. */
export interface Choices {
  camera: keyof typeof CAMERAS;
  colouring: keyof typeof COLOURINGS;
  layers: Record<keyof typeof LAYERS, boolean>;
}

export const FIRST_CHOICES: Choices = {
  camera: 'follow',
  colouring: 'ground',
  layers: {
    points: true,
    radar: true,
    moving: true,
    still: false,
    footprints: false,
    occupancy: true,
    map: false,
    path: true,
    grid: false,
    coverage: false,
    ruler: false,
  },
};
