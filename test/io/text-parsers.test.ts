// The parsers of text that have no such test beside their others. Damage gives a result or a refusal.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { it } from 'vitest';
import { stringify } from 'yaml';
import { InputError, UsageError } from '../../src/core/errors.js';
import { parseKittiTimes } from '../../src/io/cloud/kitti.js';
import { parseMeasurementCsv } from '../../src/io/table/measurement-csv.js';
import { parsePoses } from '../../src/io/table/pose-file.js';
import { loadConfig } from '../../src/pipeline/config/load.js';
import { parseOusterMetadata } from '../../src/sensors/ouster/metadata.js';
import { parseFix } from '../../src/sensors/velodyne/nmea.js';
import { parseRequest } from '../../src/service/http/foxglove-protocol.js';
import { loadLabelConfig } from '../../src/tools/dataset/label-config.js';
import { SEMANTIC_LABELS } from '../../src/tools/dataset/semantic-kitti.js';
import { ouster } from '../../src/tools/sim/ouster.js';
import { loadScenario } from '../../src/tools/sim/scenario/load.js';
import { damaged } from '../support/damage.js';
import { folderWith, readText } from '../support/files.js';
import { tries } from '../support/fuzzing.js';

const parseGyroCsv = (text) => parseMeasurementCsv(text, 'gyro');

const asText = (parse) => (bytes) => parse(String(bytes));
const asFile = (load) => (bytes, path) => load(writeFileSync(path, bytes) ?? path);

it.each([
  ['a config', /```yaml\n(.*?)```/s.exec(readText('docs/configuration.md'))[1], asFile(loadConfig)],
  ['a scenario', readText('scenarios/highway.yaml'), asFile(loadScenario)],
  ['a label config', stringify(SEMANTIC_LABELS), asFile((path) => loadLabelConfig(path, SEMANTIC_LABELS))],
  ["an Ouster's metadata", ouster(16).metadata, asText(parseOusterMetadata)],
  ['KITTI poses', '1 0 0 0 0 1 0 0 0 0 1 0\n1 0 0 1.5 0 1 0 0 0 0 1 0\n', asText(parsePoses)],
  ['TUM poses', '0 0 0 0 0 0 0 1\n0.1 1 0 0 0 0 0 1\n', asText(parsePoses)],
  ['times', '0.0\n1.0e-01\n', asText(parseKittiTimes)],
  ['a gyro', 't,wx,wy,wz\n0,0,0,0.1\n0.01,0,0,0.2\n', asText(parseGyroCsv)],
  ['NMEA', '$GPRMC,120000,A,4800.000,N,01100.000,E,020.0,080.0,010126,003.0,W*6A\r\n', parseFix],
  [
    'a Foxglove request',
    '{"op":"subscribe","subscriptions":[{"id":1,"channelId":2}]}',
    (bytes) => parseRequest(bytes, false),
  ],
])('%s', (_, text, parse) => {
  const path = join(folderWith(), 'file.yaml');
  parse(Buffer.from(text), path);
  const survives = (bytes) => {
    try {
      parse(bytes, path);
    } catch (error) {
      if (!(error instanceof InputError || error instanceof UsageError)) throw error;
    }
  };
  fc.assert(fc.property(damaged(Buffer.from(text)), survives), tries(100));
});
