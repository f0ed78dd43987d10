import { existsSync } from 'node:fs';
import { join } from 'node:path';

export default function announceData() {
  const folder = process.env.GROUNDSPEED_DATA;
  if (folder && !existsSync(join(folder, 'velodyne'))) {
    throw new Error(
      `expected GROUNDSPEED_DATA to be the folder of recordings, got ${folder}, which has none`,
    );
  }
  if (folder) return;
  if (process.env.GROUNDSPEED_REQUIRE_DATA)
    throw new Error('expected GROUNDSPEED_DATA to be set, got nothing');
  console.warn('GROUNDSPEED_DATA is not set, so the tests on real recordings (test/real) are skipped.');
}
