import type { Command } from 'commander';
import { stringify } from 'yaml';
import { InputError } from '../core/errors.js';
import { kindOf } from '../sensors/makes.js';
import type { Examination, Suggestion } from '../tools/doctor/findings.js';
import { parseDuration, repeated, setOption, wholeNumber } from './arguments.js';
import { loadConfigWithSensors } from './serve.js';

interface DoctorFlags {
  config?: string;
  set?: string[];
  seconds: number;
  bind: string;
  port?: number[];
  serial?: string[][];
}

async function search({ seconds, bind, port, serial }: DoctorFlags): Promise<Examination[]> {
  const [{ findBoards, searchBoard }, { searchUdp, USUAL_PORTS }] = await Promise.all([
    import('../tools/doctor/serial-search.js'),
    import('../tools/doctor/udp-search.js'),
  ]);
  const isNarrowed = port !== undefined || serial !== undefined;
  const ports = isNarrowed ? port : USUAL_PORTS;
  const boards = isNarrowed ? (serial ?? []) : findBoards();
  const examinations = await Promise.all([
    ...(ports ? [searchUdp(bind, ports, seconds)] : []),
    ...boards.map((paths) => searchBoard(paths, seconds)),
  ]);
  if (isNarrowed || boards.length > 0) return examinations;
  const text =
    'no TI board is on USB. If one is, try another cable, since some only charge, or name its ports with --serial.';
  return [...examinations, { findings: [{ level: 'note', subject: 'serial', text }], suggestions: [] }];
}

function configLines(suggestions: Suggestion[]): string {
  const named = suggestions.map((sensor, index) => {
    const earlier = suggestions.slice(0, index).filter(({ type }) => type === sensor.type).length;
    return [`${kindOf(sensor) === 'radar' ? 'radar' : sensor.type}${earlier > 0 ? earlier + 1 : ''}`, sensor];
  });
  return `# Save this as the config, and give each sensor its mount: [x, y, z, roll, pitch, yaw].\n${stringify({ sensors: Object.fromEntries(named) }, { lineWidth: 0 })}`;
}

async function doctor(flags: DoctorFlags): Promise<void> {
  const config =
    flags.config === undefined ? undefined : loadConfigWithSensors({ ...flags, config: flags.config });
  const [{ examineComputer }, { examineSensors }] = await Promise.all([
    import('../tools/doctor/computer.js'),
    import('../tools/doctor/configured.js'),
  ]);
  const findings = await examineComputer(config);
  console.error(`Listening for ${flags.seconds} s.`);
  const examinations = config
    ? [{ findings: await examineSensors(config, flags.seconds), suggestions: [] }]
    : await search(flags);
  findings.push(...examinations.flatMap((one) => one.findings));
  const suggestions = examinations.flatMap((one) => one.suggestions);
  for (const { level, subject, text } of findings) console.log(`${level.padEnd(8)} ${subject}: ${text}`);
  if (suggestions.length > 0) console.log(`\n${configLines(suggestions).trimEnd()}`);

  const problems = findings.filter(({ level }) => level === 'problem').length;
  if (problems > 0) throw new InputError(`found ${problems} problem${problems === 1 ? '' : 's'}.`);
  if (!config && suggestions.length === 0) throw new InputError('found no sensor.');
}

export function addCommand(program: Command): void {
  program
    .command('doctor')
    .description("check a config's sensors, or look for sensors and print a config; it changes nothing")
    .option('--config <file>', 'check this one; without it, listen on the usual ports and on TI boards')
    .addOption(setOption())
    .option('--seconds <count>', 'how long to listen', parseDuration, 3)
    .option('--port <number>', 'look only on this UDP port; may be repeated', repeated(wholeNumber(1, 65535)))
    .option('--bind <address>', 'look only on this address of the computer', '0.0.0.0')
    .option(
      '--serial <command,data>',
      "look only at a board's port or two ports; may be repeated",
      repeated((paths) => paths.split(',')),
    )
    .action(doctor);
}
