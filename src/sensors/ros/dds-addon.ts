// The typed face of the optional addon. native/binding/dds_addon.cpp is its other side.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { InputError, messageOf } from '../../core/errors.js';
import { PACKAGE_FOLDER } from '../../core/version.js';

export interface Qos {
  isReliable: boolean;
  /** Transient-local. */
  isLatched: boolean;
  depth: number;
}

/** Another participant's writer, by its DDS names. One that has gone has only its `guid`. */
export interface Publication {
  guid: Buffer;
  isAlive: boolean;
  topic: string;
  type: string;
  isReliable: boolean;
  userData: string;
}

export interface DdsParticipant {
  addEndpoint(options: Qos & { topic: string; type: string; isWriter: boolean }): number;
  removeEndpoint(endpoint: number): void;
  /** Without an endpoint, the participant's own. */
  guidOf(endpoint?: number): Buffer;
  readerCount(writer: number): number;
  /** It copies the bytes, and never waits. */
  write(writer: number, bytes: Uint8Array): boolean;
  take(reader: number): Buffer | undefined;
  takePublications(): Publication[];
  close(): void;
}

export interface DdsSettings {
  domainId: number;
  /** Cyclone's XML. */
  config: string;
  isLoopbackOnly: boolean;
}

const PATH = join(PACKAGE_FOLDER, 'cmake-build/Release/groundspeed-dds.node');

function loadDds(): { Participant: new (settings: DdsSettings, onNews: () => void) => DdsParticipant } {
  try {
    return createRequire(import.meta.url)(PATH);
  } catch (error) {
    throw new InputError(
      existsSync(PATH)
        ? `cannot load the addon for ROS 2: ${messageOf(error)}. Install Cyclone DDS, which the package recommends.`
        : 'expected the addon for ROS 2, got a build without it. Install cyclonedds-dev 0.10, and run "npm run build:addon".',
    );
  }
}

export function openParticipant(settings: DdsSettings, onNews: () => void): DdsParticipant {
  const { Participant } = loadDds();
  try {
    return new Participant(settings, onNews);
  } catch (error) {
    throw new InputError(
      `cannot join ROS domain ${settings.domainId}: ${messageOf(error)}. Check ros.interface, and that it is up.`,
    );
  }
}
