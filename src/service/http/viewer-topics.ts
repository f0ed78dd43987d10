// What the viewer subscribes to. The benchmark's viewers ask for the same.

/** Every service has these. */
export const GENERAL_TOPICS = ['sensors', 'health', 'odometry', 'truth', 'tracks', 'parameters', 'playback'];

/** The layers whose topics are fetched only on demand. */
export type Shown = Record<'grid' | 'range' | 'occupancy', boolean>;

interface Source {
  id: string;
  kind: string;
}

export function smallTopicsOf(sensors: Source[]): string[] {
  return sensors.flatMap(({ id, kind }) => [`odometry/${id}`, ...(kind === 'lidar' ? [`ground/${id}`] : [])]);
}

/** The large topics get a socket of their own, so that they do not delay the small ones. */
export function bulkyTopicsOf(sensors: Source[], shown: Shown): string[] {
  const lidar = sensors.find(({ kind }) => kind === 'lidar');
  const ofLidar = (['grid', 'range'] as const).filter((topic) => lidar && shown[topic]);
  return [
    ...sensors.map(({ id }) => `cloud/${id}`),
    ...ofLidar.map((topic) => `${topic}/${lidar?.id}`),
    ...(lidar && shown.occupancy ? ['occupancy'] : []),
  ];
}
