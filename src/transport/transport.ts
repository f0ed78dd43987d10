export interface TransportSink {
  onBytes(bytes: Uint8Array): void;
  /** The link is down for the reason given, or up again if there is none. */
  onFault(message: string | undefined): void;
}

/** Where a sensor's bytes come from. */
export interface Transport {
  /** Such as "udp 0.0.0.0:2368". Final once open. */
  readonly address: string;
  /** Rejects only for what waiting cannot mend. */
  open(sink: TransportSink): Promise<void>;
  close(): Promise<void>;
}
