// Packs the built checkout as a .deb for this system and processor, with the Node that runs this script.
import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { projectRoot, runOrExit } from './shell.mjs';

const HOME = 'usr/lib/groundspeed';
const ADDON = 'cmake-build/Release/groundspeed.node';
const OPTIONAL_ADDONS = ['cmake-build/Release/groundspeed-dds.node'].filter((path) =>
  existsSync(join(projectRoot, path)),
);
const OWN_FILES = [
  'package.json',
  'package-lock.json',
  'dist',
  'models',
  'profiles',
  'scenarios',
  ADDON,
  ...OPTIONAL_ADDONS,
];
const PLACES = {
  'deploy/groundspeed.service': 'lib/systemd/system/groundspeed.service',
  'deploy/60-groundspeed.conf': 'usr/lib/sysctl.d/60-groundspeed.conf',
  'deploy/60-groundspeed.rules': 'lib/udev/rules.d/60-groundspeed.rules',
  'deploy/config.yaml': 'etc/groundspeed/config.yaml',
  'deploy/debian/groundspeed': 'usr/bin/groundspeed',
  'deploy/batch.sbatch': 'usr/share/doc/groundspeed/batch.sbatch',
  'README.md': 'usr/share/doc/groundspeed/README.md',
  LICENSE: 'usr/share/doc/groundspeed/copyright',
  docs: 'usr/share/doc/groundspeed/docs',
  examples: 'usr/share/doc/groundspeed/examples',
  ...Object.fromEntries(
    ['conffiles', 'postinst', 'prerm', 'postrm'].map((name) => [`deploy/debian/${name}`, `DEBIAN/${name}`]),
  ),
  ...Object.fromEntries(OWN_FILES.map((name) => [name, `${HOME}/${name}`])),
  [process.execPath]: `${HOME}/node`,
};

const CARRIED_LICENCES = {
  node:
    [join(dirname(process.execPath), '../LICENSE'), '/usr/share/doc/nodejs/copyright'].find(existsSync) ?? '',
  ceres: '/usr/share/doc/libceres-dev/copyright',
  eigen: '/usr/share/doc/libeigen3-dev/copyright',
};

/** @type {(program: string, args: string[], cwd?: string) => string} */
const outputOf = (program, args, cwd) => execFileSync(program, args, { cwd, encoding: 'utf8' }).trim();

/** @type {(root: string) => void} */
function stage(root) {
  for (const [from, to] of Object.entries(PLACES))
    cpSync(from, join(root, to), { recursive: true, dereference: true });
  for (const [name, path] of Object.entries(CARRIED_LICENCES))
    if (existsSync(path))
      cpSync(path, join(root, `usr/share/doc/groundspeed/copyright.${name}`), { dereference: true });

  const home = join(root, HOME);
  runOrExit('npm', [
    'ci',
    '--prefix',
    home,
    '--omit=dev',
    '--ignore-scripts',
    '--prefer-offline',
    '--no-audit',
    '--no-fund',
  ]);
  const prebuilds = join(home, 'node_modules/@serialport/bindings-cpp/prebuilds');
  for (const name of readdirSync(prebuilds))
    if (name !== `linux-${process.arch}`) rmSync(join(prebuilds, name), { recursive: true });
  chmodSync(root, 0o755);
  runOrExit('chmod', ['-R', 'go=u-w', root]);
}

/** @type {(names: string[], root: string, work: string) => string} the system's libraries that these files need */
function librariesOf(names, root, work) {
  mkdirSync(join(work, 'debian'), { recursive: true });
  writeFileSync(join(work, 'debian/control'), '');
  const programs = names.map((name) => join(root, HOME, name));
  return outputOf('dpkg-shlibdeps', ['-O', '--warnings=0', ...programs], work).replace('shlibs:Depends=', '');
}

const out = resolve(process.env.INIT_CWD ?? '.', process.argv[2] ?? '.');
process.chdir(projectRoot);
const { version, description } = JSON.parse(readFileSync('package.json', 'utf8'));
const architecture = outputOf('dpkg', ['--print-architecture']);
const work = mkdtempSync(join(tmpdir(), 'groundspeed-deb-'));
process.on('exit', () => rmSync(work, { recursive: true, force: true }));

const root = join(work, 'root');
stage(root);
const control = {
  Package: 'groundspeed',
  Version: version,
  Architecture: architecture,
  Maintainer: process.env.DEB_MAINTAINER ?? 'groundspeed',
  Section: 'science',
  Priority: 'optional',
  'Installed-Size': Number.parseInt(outputOf('du', ['-sk', root]), 10),
  Depends: `${librariesOf([ADDON, 'node'], root, work)}, passwd, init-system-helpers`,
  ...(OPTIONAL_ADDONS.length > 0 && { Recommends: librariesOf(OPTIONAL_ADDONS, root, work) }),
  Description: `vehicle motion and surroundings from radars and lidars\n ${description}.\n It carries its own Node ${process.versions.node}.`,
};
writeFileSync(
  join(root, 'DEBIAN/control'),
  Object.entries(control)
    .map(([name, value]) => `${name}: ${value}\n`)
    .join(''),
);
const path = join(out, `groundspeed_${version}_${architecture}.deb`);
mkdirSync(out, { recursive: true });
runOrExit('dpkg-deb', ['--root-owner-group', '-Zgzip', '-z6', '--build', root, path]);
console.log(path);
