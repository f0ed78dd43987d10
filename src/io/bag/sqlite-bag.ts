import { chmodSync, copyFileSync, existsSync, mkdtempSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import type { Database } from 'node-sqlite3-wasm';
import { InputError } from '../../core/errors.js';
import { withFile } from '../../core/file-errors.js';
import { readStart } from '../files.js';
import type { BagFormat, BagMessage, BagReading, Topic } from './bag.js';
import { MAX_CHUNK_BYTES, reasonOf } from './decompress.js';

const MAGIC = 'SQLite format 3\0';

/** Whether the file has fewer pages than its header says. */
function isCut(path: string): boolean {
  const header = readStart(path);
  if (header.length < 100) return true;
  const pageBytes = header.readUInt16BE(16) === 1 ? 65536 : header.readUInt16BE(16);
  return statSync(path).size < pageBytes * header.readUInt32BE(28);
}

/**
 * SQLite puts its lock and its log beside the name that it is given. So it is given a link in a scratch folder,
 * with a copy of any write-ahead log, and the bag's own folder is never written to.
 */
async function* reading<T>(path: string, use: (database: Database) => Iterable<T>): AsyncGenerator<T> {
  const { Database } = (await import('node-sqlite3-wasm')).default;
  const scratch = withFile('write', tmpdir(), () => mkdtempSync(join(tmpdir(), 'groundspeed-')));
  let database: Database | undefined;
  try {
    const link = join(scratch, 'bag');
    withFile('write', link, () => {
      symlinkSync(resolve(path), link);
      if (!existsSync(`${path}-wal`)) return;
      copyFileSync(`${path}-wal`, `${link}-wal`);
      chmodSync(`${link}-wal`, 0o600);
    });
    database = new Database(link, { readOnly: true });
    // Exclusive locking reads a write-ahead log without shared memory, which the package lacks. A writable
    // schema lets a truncated file open.
    database.exec('PRAGMA locking_mode = EXCLUSIVE; PRAGMA writable_schema = ON');
    const tables = database
      .all("SELECT name FROM sqlite_master WHERE type = 'table'")
      .map(({ name }) => name);
    if (!tables.includes('topics') || !tables.includes('messages'))
      throw new InputError(`${path}: expected a ROS 2 bag, got a database without its topics and messages.`);
    yield* use(database);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(
      `${path} is ${isCut(path) ? 'cut' : 'damaged'}: ${reasonOf(error)}. The command .recover of sqlite3 may save the rest.`,
    );
  } finally {
    database?.close();
    rmSync(scratch, { recursive: true, force: true });
  }
}

function topicsIn(database: Database): Map<number, Topic> {
  return new Map(
    database
      .all('SELECT id, name, type, serialization_format AS encoding FROM topics')
      .map(({ id, name, type, encoding }) => [
        Number(id),
        { name: String(name), type: String(type), encoding: String(encoding) },
      ]),
  );
}

async function topics(path: string): Promise<Topic[]> {
  const found: Topic[] = [];
  for await (const topic of reading(path, (database) => topicsIn(database).values())) found.push(topic);
  return found;
}

/** Reads in row order, which is the order of writing, and needs neither an index nor memory for sorting. */
function* rowsOf(
  database: Database,
  { topic: wanted, onProgress }: BagReading,
  size: number,
): Generator<BagMessage> {
  const known = [...topicsIn(database)].filter(([, { name }]) => name === (wanted ?? name));
  const byId = new Map(known);
  const query = database.prepare(
    `SELECT topic_id, timestamp, length(data) AS bytes,
       iif(topic_id IN (${known.map(() => '?')}) AND length(data) <= ${MAX_CHUNK_BYTES}, data, NULL) AS data
     FROM messages NOT INDEXED`,
  );
  let bytesSeen = 0;
  try {
    for (const { topic_id: id, timestamp, bytes, data } of query.iterate([...byId.keys()])) {
      bytesSeen += Number(bytes);
      onProgress?.(Math.min(bytesSeen / size, 1));
      const topic = byId.get(Number(id));
      if (topic)
        yield {
          topic,
          logTime: Number(timestamp) / 1e9,
          data: data instanceof Uint8Array ? data : Buffer.of(),
        };
    }
  } finally {
    query.finalize();
  }
}

async function* messages(path: string, options: BagReading): AsyncGenerator<BagMessage> {
  let count = 0;
  try {
    for await (const message of reading(path, (database) => rowsOf(database, options, statSync(path).size))) {
      count++;
      yield message;
    }
  } catch (error) {
    if (count === 0 || !isCut(path)) throw error;
    options.warnings.add('cut-file', `${path} is cut. The ${count} messages that could be found were read.`);
  }
}

export const SQLITE_BAG: BagFormat = {
  looksLike: (start) => start.toString('latin1', 0, MAGIC.length) === MAGIC,
  topics,
  messages,
};
