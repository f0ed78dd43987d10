// The algorithms' parameters, as they can be read and changed while the service runs.
import { type Static, type TObject, Type } from '@sinclair/typebox';
import { stringify } from 'yaml';
import { expectValid } from '../config/faults.js';
import { type Config, ConfigSchema } from '../config/schema.js';
import { UsageError } from '../core/errors.js';
import { isMapping } from '../core/values.js';
import { loadAddon } from '../engine/addon.js';
import type { Service } from '../pipeline/service.js';
import { settingsFor } from '../pipeline/settings.js';
import type { ParametersReply } from './schemas.js';

const SECTIONS = ['ground', 'odometry', 'obstacles', 'doppler', 'tracking', 'fusion'] as const;
const Sections = Type.Pick(ConfigSchema, SECTIONS);
/** Only the config may name a file. */
const FILE_PARAMETER = 'model';
type Section = (typeof SECTIONS)[number];
type Values = Record<string, ParametersReply['parameters'][number]['value'] | undefined>;

/** Those that a sensor of this service uses. */
function sectionsOf({ sensors }: Service): Section[] {
  const kinds = [...sensors.values()].map(({ kind }) => kind);
  const ofLidar: Section[] = kinds.includes('lidar') ? ['ground', 'odometry', 'obstacles'] : [];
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
  const byCfg: Values = settingsFor({ sensors: {} }, {}, radarCfg).doppler ?? {};
  const parameters = sectionsOf(service).flatMap((section) => {
    const [given, defaults]: Values[] = [service.config[section] ?? {}, loadAddon().defaults[section]];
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

/** A null goes back to the default. It throws a UsageError, and changes nothing, if any value is wrong. */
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
