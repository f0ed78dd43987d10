// The pieces that replies' schemas share. Each schema serves for validation, types, serialisation and OpenAPI.
import { Type } from '@sinclair/typebox';

export const number = (description: string) => Type.Number({ description });
export const text = (description: string) => Type.String({ description });
export const numbers = (description: string) => Type.Array(Type.Number(), { description });
export const nullable = <Value>(type: string, description: string) =>
  Type.Unsafe<Value | null>({ type: [type, 'null'], description });

export const stamp = {
  time: number('Unix seconds of the instant described. For a lidar, the middle of the turn.'),
  age: number('Seconds since that instant.'),
};
export const frameNames = {
  parentFrame: text('The fixed frame that the pose is in: where the moving frame was at the start.'),
  frame: text('The moving frame: base_link, or the id of a sensor with no mount.'),
};
export const resets = Type.Integer({
  description: 'Rises whenever the pose starts afresh. Poses with different counts are not in one frame.',
});
export const poseFields = {
  position: numbers('x, y, z in metres.'),
  orientation: numbers('Quaternion x, y, z, w.'),
};
export const covariance = numbers('6 x 6, row by row, translation before rotation.');

export const scanStamp = { source: Type.String(), ...stamp, frame: frameNames.frame };
export const boxFields = {
  position: numbers("x, y, z of the box's centre, in metres."),
  size: numbers('Length, width, height of what is seen of it.'),
  yaw: number('Of its length, in radians, within a quarter turn of x.'),
  footprint: Type.Array(Type.Array(Type.Number()), {
    description: 'x, y of each corner of the convex polygon that it covers, anticlockwise.',
  }),
};

/** How a CSV names a box's columns. */
export const BOX_COLUMNS = 'x,y,z,length,width,height,yaw';

export const sourceId = Type.Optional(text('A sensor id.'));
export const maxPoints = Type.Optional(
  Type.Integer({ minimum: 1, description: 'A larger cloud is thinned evenly to this.' }),
);
export const format = Type.Optional(Type.String({ enum: ['json', 'binary'] }));
export const SourceQuery = Type.Object({ source: sourceId });
export const SensorParams = Type.Object({ id: Type.String() });
