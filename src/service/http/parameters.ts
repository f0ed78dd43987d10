// The algorithms' parameters, as they can be read and changed while the service runs.

import { type Static, type TObject, Type } from '@sinclair/typebox';
import { stringify } from 'yaml';
import { UsageError } from '../../core/errors.js';
import { expectValid } from '../../core/validation.js';
import { isMapping } from '../../core/values.js';
import { type Config, ConfigSchema } from '../../pipeline/config/schema.js';
import { loadEngines } from '../../pipeline/engine/addon.js';
import { settingsFor } from '../../pipeline/settings.js';
import type { Service } from '../service.js';
import type { ParametersReply } from './schemas.js';

const SECTIONS = ['ground', 'odometry', 'obstacles', 'occupancy', 'doppler', 'tracking', 'fusion'] as const;
const Sections = Type.Pick(ConfigSchema, SECTIONS);
/** This parameter names a file, so only the config may set it, and never a request. */
const FILE_PARAMETER = 'model';
type Section = (typeof SECTIONS)[number];
type Values = Record<string, ParametersReply['parameters'][number]['value'] | undefined>;

/** Lists the parameter sections that this service's sensors use. */
function sectionsOf({ sensors }: Service): Section[] {
  const kinds = [...sensors.values()].map(({ kind }) => kind);
  const ofLidar: Section[] = kinds.includes('lidar') ? ['ground', 'odometry', 'obstacles', 'occupancy'] : [];
  return [...ofLidar, ...(kinds.includes('radar') ? (['doppler'] as const) : []), 'tracking', 'fusion'];
}

/** The config's sections that are not empty. */
function givenIn(config: Config): Static<typeof Sections> {
  const sections = SECTIONS.map((section) => [section, config[section] ?? {}] as const);
  return Object.fromEntries(sections.filter(([, values]) => Object.keys(values).length > 0));
}

export function parametersView(service: Service): ParametersReply {
  const sensors = [...service.sensors.values()];
  const radarCfg = sensors.find(({ input }) => input.radarCfg)?.input.radarCfg;
  const byCfg: Values = settingsFor({}, {}, radarCfg).doppler ?? {};
  const parameters = sectionsOf(service).flatMap((section) => {
    const given: Values = service.config[section] ?? {};
    const defaults: Values = loadEngines().defaults[section];
    const schemas = Object.entries((Sections.properties[section] as TObject).properties);
    return schemas
      .filter(([name]) => name !== FILE_PARAMETER)
      .map(([name, schema]) => {
        const byDefault = (section === 'doppler' ? byCfg[name] : undefined) ?? defaults[name] ?? 0;
        const overriding = sensors.filter(({ own }) => name in ((own as Partial<Config>)[section] ?? {}));
        return {
          section,
          name,
          value: given[name] ?? byDefault,
          default: byDefault,
          minimum: schema.minimum,
          maximum: schema.maximum,
          integer: schema.type === 'integer',
          choices: schema.anyOf?.map((choice: { const: string }) => choice.const),
          overriddenBy: overriding.map(({ id }) => id),
        };
      });
  });
  const given = givenIn(service.config);
  return { parameters, yaml: Object.keys(given).length > 0 ? stringify(given) : '' };
}

/**
 * Applies the changes, where null restores a default. If any value is wrong, it throws a UsageError and
 * changes nothing.
 */
export function changeParameters(service: Service, changes: object): void {
  const sections: Record<string, unknown> = givenIn(service.config);
  const merged = Object.entries(changes).map(([section, values]) => {
    if (!isMapping(values)) return [section, values];
    if (FILE_PARAMETER in values)
      throw new UsageError(`expected ${section}.${FILE_PARAMETER} in the config, got it in a request.`);
    const all = Object.entries({ ...(sections[section] as object), ...values });
    return [section, Object.fromEntries(all.filter(([, value]) => value !== null))];
  });
  const changed = Object.fromEntries(merged);
  expectValid(Sections, changed, []);
  service.tune({ ...service.config, ...changed });
}
