import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { toSeconds } from '../../core/clock.js';
import { InputError, quote } from '../../core/errors.js';
import { withFile } from '../../core/file-errors.js';
import { Warnings } from '../../core/warnings.js';
import { looksLikeMcap, readMcapRecords } from '../../io/bag/mcap-file.js';
import { readStart } from '../../io/files.js';
import type { Config } from '../../pipeline/config/schema.js';
import { findConfigFaults } from '../../pipeline/config/validate.js';
import { bytesTopic, descriptionTopic, METADATA_NAME, RECORDING_VERSION } from './format.js';

/** What a sensor's transport gave, and when. */
export interface RecordedEvent {
  id: string;
  time: number;
  isDescription: boolean;
  data: Uint8Array;
}

const filesIn = (folder: string): string[] =>
  withFile('read', folder, () => readdirSync(folder))
    .sort()
    .map((name) => join(folder, name));
const isFile = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
const isFolder = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
const partsIn = (folder: string): string[] =>
  filesIn(folder).filter((path) => /\/\d+\.mcap$/.test(path) && isFile(path));

/** Lists a recording's files, given one file, its folder, or a folder that holds only that recording. */
function findParts(path: string): string[] {
  if (!isFolder(path)) return isFile(path) ? [path] : [];
  const parts = partsIn(path);
  if (parts.length > 0) return parts;
  const recordings = filesIn(path).filter(
    (inner) => /\/\d{4}-\d\d-\d\dT[^/]*$/.test(inner) && isFolder(inner) && partsIn(inner).length > 0,
  );
  if (recordings.length <= 1) return recordings.flatMap(partsIn);
  throw new InputError(
    `${path}: expected one recording, got ${recordings.length}. Name one, such as ${recordings.at(-1)}.`,
  );
}

async function metadataOf(path: string): Promise<Map<string, string> | undefined> {
  if (!looksLikeMcap(readStart(path))) return undefined;
  for await (const record of readMcapRecords(path, { warnings: new Warnings() })) {
    if (record.type !== 'Header')
      return record.type === 'Metadata' && record.name === METADATA_NAME ? record.metadata : undefined;
  }
  return undefined;
}

function configIn(metadata: Map<string, string>, path: string): Config {
  const version = metadata.get('version');
  if (version !== String(RECORDING_VERSION))
    throw new InputError(
      `${path}: expected a recording of version ${RECORDING_VERSION}, got ${quote(version)}. Use a newer groundspeed.`,
    );
  let config: unknown;
  try {
    config = JSON.parse(metadata.get('config') ?? '');
  } catch {}
  const [fault] = findConfigFaults(config);
  if (fault) throw new InputError(`${path}: the config in it is damaged: ${fault.message}`);
  return { sensors: {}, ...(config as Partial<Config>) };
}

/** A recording that `record` made: the config it ran with, and its sensors' bytes in order of arrival. */
export class RecordedDrive {
  private constructor(
    readonly paths: string[],
    readonly config: Config,
  ) {}

  /** Returns undefined if `path` is not a recording that `record` made. */
  static async open(path: string): Promise<RecordedDrive | undefined> {
    const paths = findParts(path);
    const metadata = paths.length > 0 ? await metadataOf(paths[0]) : undefined;
    return metadata && new RecordedDrive(paths, configIn(metadata, paths[0]));
  }

  /** Yields the events from the start on each call. `onProgress` gets the share that has been read. */
  async *events(
    warnings: Warnings,
    onProgress: (share: number) => void = () => {},
  ): AsyncGenerator<RecordedEvent> {
    const topics = new Map(
      Object.keys(this.config.sensors).flatMap((id) => [
        [bytesTopic(id), { id, isDescription: false }],
        [descriptionTopic(id), { id, isDescription: true }],
      ]),
    );
    const sizes = this.paths.map((path) => withFile('read', path, () => statSync(path).size));
    const total = sizes.reduce((sum, size) => sum + size);
    let done = 0;
    for (const [part, path] of this.paths.entries()) {
      // A power cut just after a file was made leaves it without a beginning.
      if (part > 0 && !looksLikeMcap(readStart(path))) {
        warnings.add('cut-file', `${path} has no MCAP header, and is passed over.`);
        continue;
      }
      const channels = new Map<number, { id: string; isDescription: boolean } | undefined>();
      for await (const record of readMcapRecords(path, {
        warnings,
        onProgress: (bytes) => onProgress((done + bytes) / total),
      })) {
        if (record.type === 'Channel') channels.set(record.id, topics.get(record.topic));
        const channel = record.type === 'Message' && channels.get(record.channelId);
        if (channel)
          yield {
            id: channel.id,
            isDescription: channel.isDescription,
            time: toSeconds(record.logTime),
            data: record.data,
          };
      }
      done += sizes[part];
    }
  }
}
