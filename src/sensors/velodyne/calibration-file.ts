import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { parse } from 'yaml';
import { InputError, messageOf, quote } from '../../core/errors.js';
import { RADIANS_PER_DEGREE } from '../../core/pose.js';
import { parseDecimal, tidyYaml } from '../../core/text.js';
import { valueAt } from '../../core/values.js';
import { type Calibration, checkLasers, LASER_COUNTS, type Laser, PLAIN_LASER } from './calibration.js';

const CENTIMETRE = 0.01;
/** Each field's name in ROS's YAML, its name in VeloView's XML, and its unit in the XML. */
const FIELDS: Record<keyof Laser, [yaml: string, xml: string, xmlUnit: number]> = {
  elevation: ['vert_correction', 'vertCorrection_', RADIANS_PER_DEGREE],
  rotation: ['rot_correction', 'rotCorrection_', RADIANS_PER_DEGREE],
  distance: ['dist_correction', 'distCorrection_', CENTIMETRE],
  distanceX: ['dist_correction_x', 'distCorrectionX_', CENTIMETRE],
  distanceY: ['dist_correction_y', 'distCorrectionY_', CENTIMETRE],
  verticalOffset: ['vert_offset_correction', 'vertOffsetCorrection_', CENTIMETRE],
  horizontalOffset: ['horiz_offset_correction', 'horizOffsetCorrection_', CENTIMETRE],
  focalDistance: ['focal_distance', 'focalDistance_', CENTIMETRE],
  focalSlope: ['focal_slope', 'focalSlope_', 1],
  minIntensity: ['min_intensity', 'minIntensity_', 1],
  maxIntensity: ['max_intensity', 'maxIntensity_', 1],
};
const REQUIRED = ['elevation', 'rotation'];

function numberAt(parent: unknown, key: string, place: string, isRequired = false): number | undefined {
  const value = valueAt(parent, key) ?? undefined;
  if (value === undefined && !isRequired) return undefined;
  const number = typeof value === 'string' ? parseDecimal(value.trim()) : value;
  if (typeof number === 'number' && Number.isFinite(number)) return number;
  throw new InputError(
    `${place}expected ${key} to be a number such as -0.25, got ${value === undefined ? 'nothing' : quote(value)}.`,
  );
}

function readLasers(entries: unknown[], isXml: boolean): Laser[] {
  const lasers: Laser[] = [];
  for (const [index, entry] of entries.entries()) {
    const id = numberAt(entry, isXml ? 'id_' : 'laser_id', `entry ${index + 1}: `) ?? index;
    if (!Number.isInteger(id) || id < 0 || id >= entries.length || lasers[id]) {
      throw new InputError(
        `expected each laser number from 0 to ${entries.length - 1} once, got ${id}${lasers[id] ? ' twice' : ''}.`,
      );
    }
    const laser = { ...PLAIN_LASER };
    for (const field of Object.keys(FIELDS) as (keyof Laser)[]) {
      const [yaml, xml, xmlUnit] = FIELDS[field];
      const value = numberAt(entry, isXml ? xml : yaml, `laser ${id}: `, REQUIRED.includes(field));
      if (value !== undefined) laser[field] = isXml ? value * xmlUnit : value;
    }
    // Between braces a decimal comma ends the value, and makes a key of the digits after it.
    const stray = Object.keys(entry ?? {}).find((key) => /^\d/.test(key));
    if (stray)
      throw new InputError(`laser ${id}: expected decimal points, got a comma before ${quote(stray)}.`);
    if (valueAt(entry, 'two_pt_correction_available') === false) {
      laser.distanceX = 0;
      laser.distanceY = 0;
    }
    lasers[id] = laser;
  }
  return lasers;
}

function readYaml(text: string): Calibration {
  let root: unknown;
  try {
    root = parse(text, { logLevel: 'error' });
  } catch (error) {
    throw new InputError(
      `expected a calibration as YAML or XML, got neither: ${messageOf(error).split('\n')[0]}`,
    );
  }
  const entries = valueAt(root, 'lasers');
  if (!Array.isArray(entries))
    throw new InputError(
      `expected a calibration with a list "lasers", as ROS writes it, got ${quote(root)}.`,
    );
  const stated = numberAt(root, 'num_lasers', '') ?? entries.length;
  if (stated !== entries.length)
    throw new InputError(`expected ${stated} lasers, as num_lasers says, got ${entries.length}.`);
  return { lasers: readLasers(entries, false), metresPerUnit: numberAt(root, 'distance_resolution', '') };
}

function readXml(text: string): Calibration {
  const verdict = XMLValidator.validate(text);
  if (verdict !== true)
    throw new InputError(
      `line ${verdict.err.line}: expected XML, got text that is not: ${quote(verdict.err.msg)}.`,
    );
  let root: unknown;
  try {
    root = new XMLParser({ parseTagValue: false, processEntities: false }).parse(text);
  } catch (error) {
    throw new InputError(`expected XML, got text that is not: ${quote(messageOf(error))}.`);
  }
  const database = valueAt(root, 'boost_serialization', 'DB');
  const listOf = (name: string): unknown[] => [valueAt(database, name, 'item') ?? []].flat();
  const least = listOf('minIntensity_');
  const most = listOf('maxIntensity_');
  const entries = listOf('points_').map((item, index) => ({
    ...(valueAt(item, 'px') as object),
    minIntensity_: least[index],
    maxIntensity_: most[index],
  }));
  // Some files repeat ids, among them VeloView's own for the VLS-128. Their entries are still in order.
  const isMisnumbered = new Set(entries.map((entry) => valueAt(entry, 'id_'))).size < entries.length;
  if (isMisnumbered) for (const entry of entries) Object.assign(entry, { id_: undefined });
  if (entries.length === 0)
    throw new InputError(
      'expected a calibration with lasers in DB/points_, as VeloView writes it, got none.',
    );
  // The file of a smaller sensor has 64 entries all the same.
  const used = listOf('enabled_').findLastIndex((flag) => Number(flag) === 1) + 1 || entries.length;
  const count = LASER_COUNTS.find((lasers) => lasers >= used);
  const unit = numberAt(database, 'distLSB_', '');
  return { lasers: readLasers(entries.slice(0, count), true), metresPerUnit: unit && unit * CENTIMETRE };
}

/** ROS's YAML or VeloView's XML. */
export function parseCalibration(text: string): Calibration {
  const trimmed = text.trimStart();
  const calibration = trimmed.startsWith('<') ? readXml(trimmed) : readYaml(tidyYaml(text));
  checkLasers(calibration.lasers);
  return calibration;
}
