import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { parse } from 'csv-parse/sync';
import { describe, onTestFinished } from 'vitest';

export const describeWithData = describe.skipIf(!process.env.GROUNDSPEED_DATA);
export const dataPath = (...parts) => resolve(process.env.GROUNDSPEED_DATA ?? '', ...parts);
export const casePath = (name) => dataPath('..', 'cases', name);

/** A folder that holds `files`, and is removed after the test. */
export function folderWith(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'groundspeed-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export const fileWith = (name, content) => join(folderWith({ [name]: content }), name);
export const readText = (...parts) => readFileSync(join(...parts), 'utf8');
export const readJson = (...parts) => JSON.parse(readText(...parts));
export const readCsv = (...parts) => parse(readText(...parts), { columns: true, cast: true });
export const readRows = (...parts) =>
  readText(...parts)
    .trim()
    .split('\n')
    .map((line) =>
      line
        .trim()
        .split(/[\s,]+/)
        .map(Number),
    );
export const readTyped = (Type, ...parts) => new Type(Uint8Array.from(readFileSync(join(...parts))).buffer);
