import { readdirSync, statSync } from 'node:fs';
import { dirname, join, parse } from 'node:path';
import { parseRadarCfg } from '../sensors/mmwave/cfg.js';
import { MmwaveDecoder } from '../sensors/mmwave/decoder.js';
import { DecodedFrames } from './decoded-frames.js';
import { FileReader, parseTextFile } from './files.js';
import type { Recording, RecordingOptions } from './recording.js';

const PIECE_BYTES = 4096;

/** NAME.cfg, or else the only .cfg in the capture's folder. */
function cfgBeside(path: string, { warnings }: RecordingOptions): string | undefined {
  const names = readdirSync(dirname(path)).filter((name) => /\.cfg$/i.test(name));
  const chosen = names.length === 1 ? names[0] : names.find((name) => parse(name).name === parse(path).name);
  if (!chosen) {
    warnings.add(
      'no-cfg',
      `${names.length > 1 ? 'several .cfg files lie' : 'no .cfg file lies'} beside ${path}, so the radar's Doppler step and speed limit are unknown. Give one with --cfg.`,
    );
  }
  return chosen && join(dirname(path), chosen);
}

/** The bytes of a TI radar's data port. Frame times count from the first frame. */
export function openSerialCapture(path: string, options: RecordingOptions): Recording {
  const cfgPath = options.cfg ?? cfgBeside(path, options);
  const radarCfg = cfgPath ? parseTextFile(cfgPath, parseRadarCfg) : undefined;
  const decoded = new DecodedFrames(options.warnings);
  const decoder = new MmwaveDecoder(decoded, radarCfg);
  const { size } = statSync(path);
  let bytesRead = 0;

  function* pieces(): Generator<Uint8Array> {
    const reader = new FileReader(path);
    try {
      for (let piece = reader.read(PIECE_BYTES); piece.length > 0; piece = reader.read(PIECE_BYTES)) {
        bytesRead = reader.position;
        yield piece;
      }
    } finally {
      reader.close();
    }
    decoder.flush();
    if (decoder.holdsPartOfFrame)
      options.warnings.add('cut-file', `${path} ends in the middle of a frame. All before it was read.`);
  }

  return {
    kind: 'radar',
    hasKnownAxes: true,
    description: 'TI mmWave frames',
    fields: decoder.pool.fields,
    powerName: 'snr_db',
    radarCfg,
    isTimeRelative: true,
    paths: [path],
    progress: () => bytesRead / size,
    frames: () => decoded.from(decoder, pieces()),
  };
}
