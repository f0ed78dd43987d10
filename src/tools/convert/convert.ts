import type { Frame } from '../../core/frame.js';
import { formatDecimal } from '../../core/text.js';
import { writeKittiScan } from '../../io/cloud/kitti.js';
import { writePcd } from '../../io/cloud/pcd.js';
import { writePly } from '../../io/cloud/ply.js';
import { type OutputFolder, scanName } from '../../io/output-folder.js';
import type { Recording } from '../../io/recording.js';
import { type Column, columnsOf, pointRows, pointsHeader } from '../../io/table/points-csv.js';

type Writer = (out: OutputFolder, frame: Frame, columns: Column[]) => void;

const appendTime = (out: OutputFolder, frame: Frame): void =>
  out.append('times.txt', `${formatDecimal(frame.hostTime, 6)}\n`);

function cloudWriter(ending: string, write: (columns: Column[], count: number) => Buffer): Writer {
  return (out, frame, columns) => {
    const times: Column[] = frame.timeOffset ? [['time', frame.timeOffset]] : [];
    out.write(`${scanName(frame)}.${ending}`, write([...columns, ...times], frame.count));
    appendTime(out, frame);
  };
}

const WRITERS = {
  csv: (out, frame, columns) => out.append('points.csv', pointRows(frame, columns), pointsHeader(columns)),
  kitti: (out, frame) => {
    out.write(`velodyne/${scanName(frame)}.bin`, writeKittiScan(frame));
    appendTime(out, frame);
  },
  pcd: cloudWriter('pcd', writePcd),
  ply: cloudWriter('ply', writePly),
} satisfies Record<string, Writer>;

export type ConvertFormat = keyof typeof WRITERS;
export const CONVERT_FORMATS = Object.keys(WRITERS);

export async function convertRecording(
  recording: Recording,
  format: ConvertFormat,
  out: OutputFolder,
  onFrame: () => Promise<void>,
): Promise<{ frames: number; points: number }> {
  const totals = { frames: 0, points: 0 };
  for await (const frame of recording.frames()) {
    WRITERS[format](out, frame, columnsOf(frame, recording.powerName));
    totals.frames++;
    totals.points += frame.count;
    frame.release();
    await onFrame();
  }
  return totals;
}
