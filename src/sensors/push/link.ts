import { BAD_MESSAGE } from '../message-decoder.js';
import type { Transport, TransportSink } from '../transport/transport.js';

/** A sensor whose messages a client sends to the service's own port. */
export class PushLink implements Transport {
  readonly address: string;
  #sink: TransportSink | undefined;

  constructor(id: string) {
    this.address = `/v1/sensors/${id}/push`;
  }

  async open(sink: TransportSink): Promise<void> {
    this.#sink = sink;
  }

  async close(): Promise<void> {
    this.#sink = undefined;
  }

  /** Returns why the message was left out, if it was. */
  take(bytes: Uint8Array): string | undefined {
    const sink = this.#sink;
    const before = sink?.warnings.countOf(BAD_MESSAGE);
    sink?.onBytes(bytes);
    return sink?.warnings.countOf(BAD_MESSAGE) === before ? undefined : sink?.warnings.latest;
  }
}
