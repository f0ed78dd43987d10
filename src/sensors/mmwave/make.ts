import { parse } from 'node:path';
import { Type } from '@sinclair/typebox';
import { UsageError } from '../../core/errors.js';
import { someText } from '../../core/schema.js';
import type { ConfigOf, LinkContext, Make } from '../make.js';
import { missingKey } from '../make.js';
import type { Transport } from '../transport/transport.js';
import { COMMAND_BAUD, dataBaudOf, parseRadarCfg } from './cfg.js';
import { MmwaveDecoder } from './decoder.js';
import { MmwaveLink } from './link.js';

const baud = () => Type.Integer({ minimum: 1200, maximum: 12_000_000 });
const keys = {
  dataPort: Type.String({ minLength: 1, description: 'the path of a serial port, such as /dev/ttyACM1' }),
  dataBaud: Type.Optional(baud()),
  commandPort: Type.Optional(someText()),
  commandBaud: Type.Optional(baud()),
  cfg: Type.Optional(someText()),
  otherCfgs: Type.Optional(Type.Array(someText(), { description: 'a list of paths' })),
};

function makeTransport(
  sensor: ConfigOf<typeof keys>,
  { id, description, readDescription, isDryRun }: LinkContext,
): Transport {
  const { dataPort, dataBaud, commandPort, commandBaud = COMMAND_BAUD, cfg, otherCfgs = [] } = sensor;
  if (!commandPort || !cfg || isDryRun) {
    // It sends nothing, and so has to take the baud rate from the .cfg.
    const byCfg = description === undefined ? undefined : dataBaudOf(parseRadarCfg(description));
    return new MmwaveLink({ dataPort, dataBaud: dataBaud ?? byCfg });
  }
  const paths = [cfg, ...otherCfgs];
  const cfgs = Object.fromEntries(
    paths.map((path) => [parse(path).name, parseRadarCfg(readDescription(path))]),
  );
  if (Object.keys(cfgs).length < paths.length)
    throw new UsageError(
      `expected each .cfg of ${id} to have a file name of its own, by which the API chooses it, got ${paths.join(', ')}.`,
    );
  const control = { port: commandPort, baud: commandBaud, cfgs, cfg: parse(cfg).name };
  return new MmwaveLink({ dataPort, dataBaud, control });
}

export const tiMmwaveMake: Make<'ti-mmwave', typeof keys> = {
  type: 'ti-mmwave',
  kind: 'radar',
  name: 'a TI mmWave radar',
  keys,
  pathKeys: ['otherCfgs'],
  description: { key: 'cfg', name: 'a .cfg', parse: parseRadarCfg },
  *faultsIn({ commandPort, cfg, otherCfgs }, name) {
    if (commandPort && !cfg)
      yield missingKey(
        name,
        'cfg',
        'the file to send to its commandPort',
        'To only listen, leave commandPort out',
      );
    if (otherCfgs && !commandPort)
      yield missingKey(name, 'commandPort', 'to send otherCfgs to', 'To only listen, leave otherCfgs out');
  },
  makeDecoder(_, { description, sink }) {
    const radarCfg = description === undefined ? undefined : parseRadarCfg(description);
    return { decoder: new MmwaveDecoder(sink, radarCfg), radarCfg };
  },
  makeTransport,
};
