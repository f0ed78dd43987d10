export const ODOM_FRAME = 'odom';
export const BASE_FRAME = 'base_link';

/** A sensor's frame has its id, unless that would put a loop into the tree of transforms. */
export function sensorFrame(id: string): string {
  return id === ODOM_FRAME || id === BASE_FRAME ? `${id}_sensor` : id;
}

/** For each id, a namespace of its own that ROS accepts: no hyphen, and no digit in front. */
export function namespacesOf(ids: string[]): Map<string, string> {
  const isLegal = (id: string): boolean => /^[A-Za-z]\w*$/.test(id);
  const taken = new Set(ids.filter(isLegal));
  const legalise = (id: string): string => {
    const base = id.replace(/\W+/g, '_').replace(/^(?=\d)/, 'sensor_');
    let name = base;
    for (let n = 2; taken.has(name); n++) name = `${base}_${n}`;
    taken.add(name);
    return name;
  };
  return new Map(ids.map((id) => [id, `/${isLegal(id) ? id : legalise(id)}`]));
}
