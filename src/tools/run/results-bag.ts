import { IDENTITY } from '../../core/pose.js';
import type { Warnings } from '../../core/warnings.js';
import type { OutputFolder } from '../../io/output-folder.js';
import type { DriveStep, OfflineDrive } from '../../pipeline/drive.js';
import type { DriveInput } from '../../pipeline/input-order.js';
import { sensorNamed } from '../../pipeline/outputs/lookup.js';
import type { News, Results, SensorResults } from '../../pipeline/outputs/output.js';
import { newestTime } from '../../pipeline/outputs/ros/frames.js';
import { LAST_ROS_SECOND } from '../../pipeline/outputs/ros/header.js';
import { BagWriter } from '../../service/ros/bag-writer.js';
import type { TypedRosTopic } from '../../service/ros/topics.js';
import { rosTopics } from '../../service/ros/topics.js';

/** results.mcap. The vehicle's state and the tracks come at the first input's frames, as in the other files. */
export class ResultsBag {
  readonly #firstInput: DriveInput;
  readonly #results: Results;
  readonly #topics: TypedRosTopic[];
  readonly #writer: BagWriter;
  readonly #warnings: Warnings;
  #timeOrigin: number | undefined;

  constructor({ inputs, parameters }: OfflineDrive, out: OutputFolder, warnings: Warnings) {
    const sensors = inputs.map(({ id, recording: { kind }, own }): [string, SensorResults] => [
      id,
      { id, kind, own, trajectory: { parentFrame: `odom_${id}`, frame: own.mount ? 'base_link' : id } },
    ]);
    this.#firstInput = inputs[0];
    this.#results = {
      sensors: new Map(sensors),
      vehicleTrajectory: { ...sensors[0][1].trajectory, parentFrame: 'odom' },
      hasOccupancy: true,
      config: parameters,
      clock: () => newestTime(this.#results) ?? 0,
      explainNoResult: () => 'no frame has been read yet.',
    };
    this.#topics = rosTopics(this.#results);
    this.#writer = new BagWriter((bytes) => out.append('results.mcap', bytes));
    this.#warnings = warnings;
  }

  async add(step: DriveStep): Promise<void> {
    const { input, result, vehicle, tracks, occupancy: grid } = step;
    const news: News[] = [`sensor ${input.id}`];
    if (this.#timeOrigin === undefined) news.push('mounts');
    this.#timeOrigin ??= this.#originFor(step.time);
    const time = step.time - this.#timeOrigin;
    const sensor = sensorNamed(this.#results, input.id);
    sensor.latest = { ...step, time };
    sensor.trajectory.latest = result.odometry && { ...result.odometry, time };
    if (input === this.#firstInput) {
      this.#results.vehicleTrajectory.latest = vehicle && { ...vehicle.atFrame, time };
      this.#results.tracks = tracks && { table: tracks, time };
      news.push('vehicle', 'tracks');
    }
    if (grid) {
      this.#results.occupancy = { grid, time, origin: { ...IDENTITY, position: grid.corner } };
      news.push('scan');
    }
    for (const topic of this.#topics)
      if (topic.changesWith.some((one) => news.includes(one))) await this.#writer.add(topic);
  }

  end(): Promise<void> {
    return this.#writer.end();
  }

  #originFor(firstTime: number): number {
    if (firstTime >= 0 && firstTime < LAST_ROS_SECOND) return 0;
    this.#warnings.add(
      'mcap-time',
      `ROS expects times from 0 to ${LAST_ROS_SECOND} s, but the first frame is at ${firstTime} s. Times in results.mcap count from that frame.`,
    );
    return firstTime;
  }
}
