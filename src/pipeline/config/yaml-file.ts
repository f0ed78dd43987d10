import { type Document, isNode, LineCounter, parseDocument } from 'yaml';
import { messageOf, UsageError } from '../../core/errors.js';
import { tidyYaml } from '../../core/text.js';
import { parseTextFile } from '../../io/files.js';

export interface YamlFile {
  content: unknown;
  /** The file's name, with the line of those keys or of the nearest of their parents. */
  placeOf(keys: string[]): string;
}

function readText(path: string): string {
  try {
    return parseTextFile(path, tidyYaml);
  } catch (error) {
    throw new UsageError(messageOf(error));
  }
}

export function toPlain(document: Document, origin: string): unknown {
  try {
    if (document.errors.length > 0) throw document.errors[0];
    // A round trip through JSON makes separate objects of sections that share a YAML anchor.
    return JSON.parse(JSON.stringify(document.toJS() ?? {}));
  } catch (error) {
    throw new UsageError(`${origin}: expected YAML, got text that is not: ${messageOf(error).trimEnd()}`);
  }
}

/** Reads YAML, and so JSON too. */
export function readYamlFile(path: string): YamlFile {
  const lines = new LineCounter();
  const document = parseDocument(readText(path), { lineCounter: lines, merge: true });
  return {
    content: toPlain(document, path),
    placeOf(keys) {
      const nodes = keys.map((_, cut) => document.getIn(keys.slice(0, keys.length - cut), true));
      const offset = nodes.find(isNode)?.range?.[0];
      return offset === undefined ? path : `${path}, line ${lines.linePos(offset).line}`;
    },
  };
}
