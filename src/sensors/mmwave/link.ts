import { type Driver, Supervisor } from '../supervisor.js';
import type { SensorControl, Transport, TransportSink } from '../transport/transport.js';
import type { RadarControl, RadarSettings } from './control.js';
import { MmwaveDriver } from './driver.js';
import { BoardPorts } from './ports.js';

export interface MmwavePorts {
  dataPort: string;
  /** By default, the rate that the .cfg sets or the board reports, or else 921600. */
  dataBaud?: number;
  /** Without this, the board is sent nothing. The command port may be the data port. */
  control?: RadarControl;
}

/**
 * A driver with no command port. Silence is no error: it could do nothing, and the board may not be
 * configured yet.
 */
function listenOnly(ports: BoardPorts): Driver<RadarSettings> {
  return {
    status: {},
    validate: () => {},
    establish: () => ports.openData(),
    check: async () => ports.checkAlive(),
    release: () => ports.close(),
  };
}

/** Keeps a TI board's ports open and the board configured, for as long as the service runs. */
export class MmwaveLink implements Transport {
  readonly address: string;
  readonly control: SensorControl | undefined;
  readonly #supervisor: Supervisor<RadarSettings>;
  #sink: TransportSink | undefined;
  #onTried: (() => void) | undefined;

  constructor({ dataPort, dataBaud, control }: MmwavePorts) {
    this.address = `serial ${dataPort}`;
    const ports = new BoardPorts(dataPort, dataBaud, {
      onOpen: () => this.#onTried?.(),
      onBytes: (bytes) => {
        this.#supervisor.noteBytes();
        this.#sink?.onBytes(bytes);
      },
    });
    const driver = control
      ? new MmwaveDriver(control, ports, {
          onDescription: (text) => this.#sink?.onDescription(text),
          warn: (code, message) => this.#sink?.warnings.add(code, message),
        })
      : listenOnly(ports);
    this.#supervisor = new Supervisor(driver, { cfg: control?.cfg ?? '' });
    this.control = control && this.#supervisor;
  }

  /** Resolves once the first try has opened the data port or failed. A missing board is waited for. */
  open(sink: TransportSink): Promise<void> {
    this.#sink = sink;
    return new Promise((onTried) => {
      this.#onTried = onTried;
      this.#supervisor.start((fault) => {
        sink.onFault(fault);
        onTried();
      });
    });
  }

  async close(): Promise<void> {
    await this.#supervisor.close();
    this.#onTried?.();
  }
}
