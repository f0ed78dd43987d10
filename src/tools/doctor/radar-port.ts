import { messageOf } from '../../core/errors.js';
import { COMMAND_BAUD, type RadarCfg } from '../../sensors/mmwave/cfg.js';
import { CliSession } from '../../sensors/mmwave/cli-session.js';
import { CommandLine } from '../../sensors/mmwave/command-line.js';
import { describeBoard, isForOtherBoard } from '../../sensors/mmwave/identity.js';
import { SerialLine } from '../../sensors/transport/serial.js';
import { type Finding, ok, problem } from './findings.js';

/** Asks the board for its version, and compares that with what the .cfg was made for. */
export async function examineCommandPort(
  id: string,
  path: string,
  baud: number | undefined,
  cfg: RadarCfg,
): Promise<Finding[]> {
  const baudRate = baud ?? COMMAND_BAUD;
  let line: SerialLine | undefined;
  const session = new CliSession({
    baud: baudRate,
    write: (text) => line?.write(text),
    checkAlive: () => {},
  });
  try {
    line = await SerialLine.open(path, baudRate, (bytes) => session.hear(bytes.toString('latin1')));
    const commands = new CommandLine(session, new AbortController().signal);
    if (!(await commands.greet())) {
      return [
        problem(
          id,
          `nothing on ${path} answers like a TI board. Check that commandPort is its first port and that it is not in flashing mode, and reset it.`,
        ),
      ];
    }
    const board = describeBoard(commands.board) || 'a board that does not tell its version';
    if (!isForOtherBoard(cfg, commands.board)) return [ok(id, `${path} answers: ${board}.`)];
    return [
      problem(
        id,
        `the board is ${board}, but the .cfg is made for ${describeBoard(cfg.madeFor)}. Use a .cfg made for this board.`,
      ),
    ];
  } catch (error) {
    return [problem(id, messageOf(error))];
  } finally {
    await line?.close();
  }
}
