// The wire format of the Foxglove WebSocket protocol, as far as a server that only publishes needs it.
import { type Static, Type } from '@sinclair/typebox';
import { Value } from '@sinclair/typebox/value';
import { InputError, quote } from '../../core/errors.js';

/** The newer name comes first. After the handshake, the protocol is the same for both. */
export const SUBPROTOCOLS = ['foxglove.sdk.v1', 'foxglove.websocket.v1'];

const OPCODE = { message: 1, time: 2 };
const ERROR_LEVEL = 2;

const Id = Type.Integer({ minimum: 0, maximum: 2 ** 32 - 1 });
const REQUESTS = {
  subscribe: Type.Object({
    op: Type.Literal('subscribe'),
    subscriptions: Type.Array(Type.Object({ id: Id, channelId: Id })),
  }),
  unsubscribe: Type.Object({ op: Type.Literal('unsubscribe'), subscriptionIds: Type.Array(Id) }),
};
export type ClientRequest = Static<(typeof REQUESTS)[keyof typeof REQUESTS]>;

/** Picks Foxglove's subprotocol if it is offered, or else the first one, as `ws` would. */
export function chooseSubprotocol(offered: Set<string>): string | false {
  return SUBPROTOCOLS.find((name) => offered.has(name)) ?? [...offered].at(0) ?? false;
}

function parseJson(text: string): { op?: unknown } | null {
  try {
    return JSON.parse(text);
  } catch {
    throw new InputError(`expected JSON, got ${quote(text)}.`);
  }
}

export function parseRequest(data: Buffer, isBinary: boolean): ClientRequest {
  if (isBinary)
    throw new InputError(`expected text, got ${data.length} binary bytes. Clients cannot publish here.`);
  const text = data.toString();
  const request = parseJson(text);
  const op = request?.op;
  if (op !== 'subscribe' && op !== 'unsubscribe')
    throw new InputError(`expected the op subscribe or unsubscribe, got ${quote(text)}.`);
  const fault = Value.Errors(REQUESTS[op], request).First();
  if (fault) throw new InputError(`${fault.path}: ${fault.message.toLowerCase()}, got ${quote(text)}.`);
  return request as ClientRequest;
}

export function errorStatus(message: string): string {
  return JSON.stringify({ op: 'status', level: ERROR_LEVEL, message });
}

export function messageFrame(subscriptionId: number, nanoseconds: bigint, payload: Uint8Array): Buffer {
  const head = Buffer.alloc(13, OPCODE.message);
  head.writeUInt32LE(subscriptionId, 1);
  head.writeBigUInt64LE(nanoseconds, 5);
  return Buffer.concat([head, payload]);
}

export function timeFrame(nanoseconds: bigint): Buffer {
  const frame = Buffer.alloc(9, OPCODE.time);
  frame.writeBigUInt64LE(nanoseconds, 1);
  return frame;
}
