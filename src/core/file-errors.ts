import { dirname } from 'node:path';
import { codeOf, InputError, messageOf } from './errors.js';
import { sandboxProblem } from './sandbox.js';

const FILE_PROBLEMS: Record<string, string> = {
  ENOENT: 'it does not exist. Check the path',
  EACCES: 'permission is denied. Check its owner and mode',
  EISDIR: 'it is a folder, and a file was expected',
  ENOTDIR: 'part of the path is a file, and a folder was expected',
  EEXIST: 'it is a file, and a folder was expected',
  ENOSPC: 'the disk is full. Free some space',
  EDQUOT: 'the disk quota is used up. Free some space',
  EFBIG: 'the file is larger than the system allows',
  EROFS: 'the file system is read-only',
};

/** The system's error, worded for a user. */
export function fileProblem(error: unknown): string {
  return FILE_PROBLEMS[codeOf(error) ?? ''] ?? messageOf(error);
}

/** Runs a file operation, and words the system's error for a user. */
export function withFile<T>(action: 'read' | 'write', path: string, operation: () => T): T {
  try {
    return operation();
  } catch (error) {
    if (codeOf(error) === undefined) throw error;
    // `path` may be only a description of the file.
    const { path: failed = path } = error as NodeJS.ErrnoException;
    const bySandbox = sandboxProblem(action, action === 'write' ? dirname(failed) : failed);
    throw new InputError(`cannot ${action} ${path}: ${bySandbox ?? fileProblem(error)}.`);
  }
}
