import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { loadConfig } from '../../../src/pipeline/config/load.js';
import { RECEIVE_BUFFER_BYTES } from '../../../src/sensors/transport/udp.js';
import { expectRefusal, start } from '../../support/cli.js';
import { listenAsSystemd } from '../../support/daemon.js';
import { fileWith, folderWith, readCsv, readText } from '../../support/files.js';
import { userProject } from '../../support/project.js';
import { clientOf } from '../../support/service.js';
import { kittiFiles } from '../../support/simulated.js';

const UNIT = 'deploy/groundspeed.service';
const outputOf = (program, ...args) => execFileSync(program, args, { encoding: 'utf8', maxBuffer: 1e8 });

async function expectToWork(program, ...first) {
  const [scans, out] = [folderWith(await kittiFiles(3)), folderWith()];
  expect(await start(program, [...first, 'run', scans, '--out', out]).done).toMatchObject({ code: 0 });
  expect(readCsv(out, 'motion.csv').at(-1).vx).toBeCloseTo(10, 0);
  const demo = await clientOf(start(program, [...first, 'demo', '--port', 0]));
  await expect.poll(() => demo.get('/v1/odometry')).toMatchObject({ valid: true });
  expect(await (await fetch(demo.url)).text()).toContain('viewer.js');
}

it('systemd rates the unit 2.5 or better', () => {
  const rating = outputOf('systemd-analyze', 'security', '--offline=true', UNIT);
  expect(Number(/exposure level for groundspeed.service: ([\d.]+)/.exec(rating)[1])).toBeLessThanOrEqual(2.5);
});

it('the example config is valid, also with its comments taken in, and the sysctl allows what a lidar asks for', () => {
  expect(Object.keys(loadConfig('deploy/config.yaml').sensors)).toEqual(['roof']);
  const whole = readText('deploy/config.yaml').replace(/^( +)# (?= *\w+:)/gm, '$1');
  expect(Object.keys(loadConfig(fileWith('config.yaml', whole)).sensors)).toEqual(['roof', 'top', 'front']);
  expect(readText('deploy/60-groundspeed.conf')).toContain(`net.core.rmem_max = ${RECEIVE_BUFFER_BYTES}\n`);
});

describe('the Debian package, unpacked', () => {
  const root = mkdtempSync(join(tmpdir(), 'groundspeed-'));
  const [node, main] = ['node', 'dist/cli/main.js'].map((name) => join(root, 'usr/lib/groundspeed', name));
  let deb = '';
  beforeAll(() => {
    deb = outputOf(process.execPath, 'scripts/build-deb.mjs', root).trim();
    outputOf('dpkg-deb', '--extract', deb, root);
  });
  afterAll(() => rmSync(root, { recursive: true }));

  it('needs the libraries that Ceres uses, and neither a compiler nor a Node', () => {
    const depends = outputOf('dpkg-deb', '--field', deb, 'Depends');
    expect(depends).toMatch(/libgoogle-glog/);
    expect(depends).not.toMatch(/-dev\b|\bg\+\+|cmake|nodejs/);
  });

  it('runs', () => expectToWork(node, main));

  it('has a unit that systemd finds nothing wrong with, and whose command gets ready', async () => {
    const rooted = (path) =>
      readText(root, path).replaceAll(/\/(usr\/(bin|lib)|etc)\/groundspeed/g, `${root}$&`);
    writeFileSync(join(root, 'usr/bin/groundspeed'), rooted('usr/bin/groundspeed'));
    const unit = rooted('lib/systemd/system/groundspeed.service');
    const verdict = spawnSync('systemd-analyze', ['verify', fileWith('groundspeed.service', unit)], {
      encoding: 'utf8',
    });
    expect(verdict).toMatchObject({ status: 0, stderr: '' });

    const [[program, ...args], systemd] = [
      /^ExecStart=(.*)/m.exec(unit)[1].split(' '),
      await listenAsSystemd(),
    ];
    const free = ['http.port=0', 'sensors.roof.port=0', 'sensors.roof.bind=127.0.0.1'].flatMap((one) => [
      '--set',
      one,
    ]);
    const { child, done } = start(program, [...args, ...free], systemd.env);
    await expect.poll(systemd.lines).toContain('READY=1');
    child.kill('SIGTERM');
    expect((await done).code).toBe(0);
  });
});

describe("npm's archive", () => {
  const { installed } = userProject();
  const main = join(installed, 'dist/cli/main.js');

  it('runs', () => expectToWork(process.execPath, main));

  it('says how to fix an addon that is of another version, of another computer, or missing', async () => {
    const [manifest, addon] = ['package.json', 'cmake-build/Release/groundspeed.node'].map((name) =>
      join(installed, name),
    );
    for (const [spoil, reason] of [
      [
        () => writeFileSync(manifest, readText(manifest).replace(/"version": "/, '$&9')),
        /expected version 9/,
      ],
      [() => writeFileSync(addon, 'no library for this processor'.repeat(9)), /invalid ELF header/],
      [
        () => [addon, join(installed, 'build')].map((path) => rmSync(path, { recursive: true, force: true })),
        /not been built/,
      ],
    ]) {
      spoil();
      const refusal = await start(process.execPath, [main, 'demo', '--port', 0]).done;
      expectRefusal(refusal, 1, reason);
      expect(refusal.stderr).toContain(`run "npm run build:addon" in ${installed}`);
    }
  });
});
