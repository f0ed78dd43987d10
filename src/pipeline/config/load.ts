import { dirname, resolve } from 'node:path';
import { parseDocument } from 'yaml';
import { quote, UsageError } from '../../core/errors.js';
import { refuseFaults } from '../../core/validation.js';
import { isMapping } from '../../core/values.js';
import { makeOf } from '../../sensors/makes.js';
import { inOwnLetterCase } from './letter-case.js';
import { type Config, ConfigSchema, type HttpConfig, SENSOR_SCHEMAS } from './schema.js';
import { findConfigFaults } from './validate.js';
import { readYamlFile, toPlain } from './yaml-file.js';

/**
 * Reads a YAML or JSON config, if there is one, and applies `overrides` of the form KEY=VALUE. A `recorded`
 * config stands in for the file, or for its sensors if it has none.
 */
export function loadConfig(path: string | undefined, overrides: string[] = [], recorded?: Config): Config {
  return load(path, overrides, recorded, () => true);
}

/**
 * Loads only the http section. Faults elsewhere are ignored, since a service that refused a reload over them
 * is still running.
 */
export function loadHttpConfig(path: string | undefined, overrides: string[] = []): HttpConfig {
  return load(path, overrides, undefined, (section) => section === 'http').http ?? {};
}

function load(
  path: string | undefined,
  overrides: string[],
  recorded: Config | undefined,
  isWanted: (section: string) => boolean,
): Config {
  const file = path === undefined ? undefined : readYamlFile(path);
  const root = file
    ? inOwnLetterCase(file.content, ConfigSchema, SENSOR_SCHEMAS)
    : structuredClone(recorded ?? {});
  if (recorded && isMapping(root)) root.sensors ??= structuredClone(recorded.sensors);
  const overridden = overrides.map((override) => applyOverride(root, override));
  if (isMapping(root)) for (const section of Object.keys(root)) if (!isWanted(section)) delete root[section];

  const isOverridden = (keys: string[]): boolean =>
    overridden.some((key) => `${keys.join('.')}.`.startsWith(`${key}.`));
  refuseFaults(findConfigFaults(root), (keys) =>
    !file || isOverridden(keys) ? '--set' : file.placeOf(keys),
  );

  const config: Config = { sensors: {}, ...(root as Partial<Config>) };
  const beside = (name: string): string => resolve(dirname(path ?? '.'), name);
  if (config.recording) config.recording.folder = beside(config.recording.folder);
  const { http = {} } = config;
  for (const key of ['readTokenFile', 'controlTokenFile'] as const)
    if (http[key]) http[key] = beside(http[key]);
  if (http.tls) http.tls = { cert: beside(http.tls.cert), key: beside(http.tls.key) };
  for (const owner of [config, ...Object.values(config.sensors)])
    if ('ground' in owner && owner.ground?.model) owner.ground.model = beside(owner.ground.model);
  for (const sensor of Object.values(config.sensors)) {
    const { description, pathKeys = [] } = makeOf(sensor);
    const values: Record<string, unknown> = sensor;
    for (const key of [description?.key ?? [], pathKeys].flat()) {
      const paths = values[key] as string | string[] | undefined;
      if (paths) values[key] = Array.isArray(paths) ? paths.map(beside) : beside(paths);
    }
  }
  return config;
}

/** Applies one KEY=VALUE to `root`, and returns the key. */
function applyOverride(root: unknown, override: string): string {
  const [, key, value] = /^([\w-]+(?:\.[\w-]+)*)=(.*)$/s.exec(override) ?? [];
  if (!key || key.includes('__proto__')) {
    throw new UsageError(`expected --set KEY=VALUE, such as ground.maxSlope=0.4, got ${quote(override)}.`);
  }
  const keys = key.split('.');
  let parent = root;
  for (const [depth, name] of keys.entries()) {
    if (!isMapping(parent)) throw new UsageError(`--set: ${quote(key)} is not a setting.`);
    if (depth === keys.length - 1) parent[name] = toPlain(parseDocument(value), `--set ${key}`);
    else if (!Object.hasOwn(parent, name)) parent[name] = {};
    parent = parent[name];
  }
  return key;
}
