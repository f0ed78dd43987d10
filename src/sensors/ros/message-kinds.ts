/** The kinds of message that are read, by their types in ROS 1 and 2. The first five hold a sensor's points, best first. */
const TYPES = {
  cloud2: /^sensor_msgs\/(msg\/)?PointCloud2$/,
  velodyne: /^velodyne_msgs\/(msg\/)?VelodyneScan$/,
  ouster: /^ouster\w*\/(msg\/)?PacketMsg$/,
  cloud: /^sensor_msgs\/(msg\/)?PointCloud$/,
  radarPoint: /^ti_mmwave\w*\/(msg\/)?RadarScan$/,
  imu: /^sensor_msgs\/(msg\/)?Imu$/,
  odometry: /^nav_msgs\/(msg\/)?Odometry$/,
  twist: /^geometry_msgs\/(msg\/)?Twist(WithCovariance)?Stamped$/,
  transforms: /^tf2?(_msgs)?\/(msg\/)?(TFMessage|tfMessage)$/,
  text: /^std_msgs\/(msg\/)?String$/,
};

export type MessageKind = keyof typeof TYPES;
export const POINT_KINDS: MessageKind[] = ['cloud2', 'velodyne', 'ouster', 'cloud', 'radarPoint'];

export function kindOfTopic({ type }: { type: string }): MessageKind | undefined {
  return (Object.keys(TYPES) as MessageKind[]).find((kind) => TYPES[kind].test(type));
}

/** An Ouster's IMU packets have the type of its lidar packets. */
export function holdsPoints(topic: { name: string; type: string }): boolean {
  const kind = kindOfTopic(topic);
  return (
    kind !== undefined && POINT_KINDS.includes(kind) && !(kind === 'ouster' && /imu[^/]*$/.test(topic.name))
  );
}
