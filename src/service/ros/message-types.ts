import rosmsg from '@foxglove/rosmsg';
import stock from '@foxglove/rosmsg-msgs-common';
import { MessageWriter } from '@foxglove/rosmsg2-serialization';

/** Humble and later agree on the layout of every type that is used here. */
const DEFINITIONS = stock.ros2humble;
type TypeName = keyof typeof DEFINITIONS;
type Definition = (typeof DEFINITIONS)[TypeName];

export interface MessageType {
  /** The full type name, such as nav_msgs/msg/Odometry. */
  name: string;
  /** The type's definition in the ros2msg encoding. */
  schema: string;
  /** Encodes a message as CDR. Fields that are left out get their defaults. */
  serialise(message: object): Uint8Array;
}

/** The stock definitions have ROS 1's names for these, which ROS 2's own parsers do not know. */
const BUILT_IN: Record<string, TypeName> = {
  time: 'builtin_interfaces/Time',
  duration: 'builtin_interfaces/Duration',
};

function definitionOf(name: TypeName): Definition {
  const definitions = DEFINITIONS[name].definitions.map((field) =>
    field.type in BUILT_IN ? { ...field, type: BUILT_IN[field.type], isComplex: true } : field,
  );
  return { name, definitions };
}

export function messageType(name: string): MessageType {
  if (!(name in DEFINITIONS)) throw new Error(`expected a stock ROS 2 message type, got ${name}`);
  const needed = new Set([name as TypeName]);
  // Iterating a Set also visits the entries added meanwhile, so this finds nested types at any depth.
  for (const outer of needed)
    for (const { type, isComplex } of definitionOf(outer).definitions)
      if (isComplex) needed.add(type as TypeName);
  const definitions = [...needed].map(definitionOf);
  const writer = new MessageWriter(definitions);
  return {
    name: name.replace('/', '/msg/'),
    schema: `${rosmsg.stringify(definitions)}\n`,
    serialise: (message) => writer.writeMessage(message),
  };
}
