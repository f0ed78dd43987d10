import { type Object3D, Scene } from 'three';
import { add, between, IDENTITY, invert, type Pose, type Vector3 } from '../../core/pose.js';
import type { StampedPose } from '../../service/trajectory.js';
import type { Choices } from '../choices.js';
import { poseAt } from '../history.js';
import type { Model } from '../model.js';
import { COLOURS } from '../palette.js';
import { GridLayer } from './grid-layer.js';
import { MapLayer } from './map-layer.js';
import { OccupancyLayer } from './occupancy-layer.js';
import { SensorLayer } from './sensor-layer.js';
import { arc, Strokes } from './strokes.js';
import { TrackLayer } from './track-layer.js';

/** A result that lags the others by more than this is of a sensor that has fallen silent. */
const MAX_LAG_SECONDS = 2;
const MAX_PATH_POINTS = 600;
/** The path is drawn this far up, so that it does not sink into the ground's points. */
const PATH_LIFT = 0.08;
const ARROWHEAD: Vector3[] = [
  [2.6, 0, 0],
  [-0.6, 0.9, 0],
  [0.2, 0, 0],
  [-0.6, -0.9, 0],
  [2.6, 0, 0],
];

function place(object: Object3D, { position, orientation }: Pose): void {
  object.position.fromArray(position);
  object.quaternion.fromArray(orientation);
}

/** All that is drawn, in the vehicle's frame at one instant: that of the first lidar's cloud, unless it is silent. */
export class World extends Scene {
  readonly sensors = new Map<string, SensorLayer>();
  readonly tracks = new TrackLayer();
  readonly grid = new GridLayer();
  readonly occupancy = new OccupancyLayer();
  readonly map = new MapLayer();
  odomFromScene = IDENTITY;
  readonly #rings = new Strokes(1);
  readonly #vehicle = new Strokes(2);
  readonly #path = new Strokes(3);
  readonly #truePath = new Strokes(1.5);
  #model: Model | undefined;

  constructor() {
    super();
    this.#truePath.material.depthTest = false;
    this.#truePath.renderOrder = 1;
    this.add(
      this.tracks,
      this.grid,
      this.occupancy,
      this.map,
      this.#rings,
      this.#vehicle,
      this.#path,
      this.#truePath,
    );
  }

  get dopplerSpan(): number {
    return Math.max(1, ...[...this.sensors.values()].map(({ dopplerSpan }) => dopplerSpan));
  }

  /** `size` is 1 for a car's surroundings, and less for a room. */
  update(model: Model, choices: Choices, size: number): void {
    const newest = model.latest('odometry')?.time ?? Number.NEGATIVE_INFINITY;
    const lidarId = model.firstLidar?.id ?? '';
    const cloudTime = model.latest('cloud', lidarId)?.time ?? newest;
    const isLidarSilent = newest - (model.latest('odometry', lidarId)?.time ?? cloudTime) > MAX_LAG_SECONDS;
    const time = isLidarSilent ? newest : cloudTime;
    const odomFromScene = poseAt(model.path, time) ?? IDENTITY;
    this.odomFromScene = odomFromScene;
    const sceneFrom = (then: number): Pose => between(odomFromScene, poseAt(model.path, then) ?? IDENTITY);
    const put = (object: Object3D, result: { time: number } | undefined, isChosen: boolean): void => {
      object.visible = isChosen && result !== undefined && Math.abs(time - result.time) < MAX_LAG_SECONDS;
      if (result) place(object, sceneFrom(result.time));
    };

    this.#keepSensorsOf(model);
    for (const { id } of model.placedSensors) {
      const layer = this.sensors.get(id);
      layer?.update(model, choices, this.dopplerSpan);
      if (layer) put(layer, layer.cloud, true);
    }
    const grid = model.latest('grid', lidarId);
    const tracks = model.latest('tracks');
    if (grid && choices.layers.grid) this.grid.update(grid);
    put(this.grid, grid, choices.layers.grid);
    put(this.tracks, tracks, true);
    const tracksTime = tracks?.time ?? time;
    this.tracks.update(
      (this.tracks.visible && tracks?.tracks) || [],
      choices,
      sceneFrom(tracksTime),
      time - tracksTime,
    );
    this.#placeOccupancy(model, choices.layers.occupancy, time);
    this.#growMap(model, choices.layers.map);
    this.#drawPaths(model, choices.layers.path, time, odomFromScene);
    this.#drawGuides(model, size);
  }

  #placeOccupancy(model: Model, isChosen: boolean, time: number): void {
    const grid = model.latest('occupancy');
    this.occupancy.visible = isChosen && grid !== undefined && Math.abs(time - grid.time) < MAX_LAG_SECONDS;
    if (!grid || !this.occupancy.visible) return;
    this.occupancy.update(grid);
    place(this.occupancy, between(this.odomFromScene, grid.origin as Pose));
  }

  #growMap(model: Model, isChosen: boolean): void {
    this.map.visible = isChosen;
    if (!isChosen) return void this.map.forget();
    place(this.map, invert(this.odomFromScene));
    if (!model.latest('odometry')?.valid) return;
    for (const layer of this.sensors.values()) {
      // The cloud may come before its pose does.
      const time = layer.cloud?.time ?? Number.NaN;
      const pose =
        time <= (model.path.values.at(-1)?.time ?? 0) + 1e-3 ? poseAt(model.path, time) : undefined;
      if (pose) this.map.addScan(layer, pose);
    }
  }

  #keepSensorsOf(model: Model): void {
    if (model !== this.#model) {
      this.map.forget();
      for (const layer of this.sensors.values()) layer.dispose();
      this.sensors.clear();
      this.#model = model;
    }
    for (const sensor of model.placedSensors.filter(({ id }) => !this.sensors.has(id))) {
      const layer = new SensorLayer(sensor);
      this.sensors.set(sensor.id, layer);
      this.add(layer);
    }
  }

  #drawPaths({ path, truePath, floor }: Model, isChosen: boolean, until: number, odomFromScene: Pose): void {
    const pointsOf = (poses: StampedPose[]): Vector3[] => {
      const stride = Math.ceil(poses.length / (MAX_PATH_POINTS / 2));
      return poses
        .filter(
          ({ time }, i) =>
            time <= until + 1e-3 && (i % stride === 0 || i > poses.length - MAX_PATH_POINTS / 2),
        )
        .map((pose) => add(between(odomFromScene, pose).position, [0, 0, floor + PATH_LIFT]));
    };
    this.#path.redraw((stroke) =>
      stroke(isChosen ? [...pointsOf(path.values), [0, 0, floor + PATH_LIFT]] : [], COLOURS.vehicle),
    );
    this.#truePath.redraw((stroke) => stroke(isChosen ? pointsOf(truePath.values) : [], COLOURS.truth));
  }

  #drawGuides({ floor }: Model, size: number): void {
    const spacing = ringSpacing(size);
    this.#rings.redraw((stroke) => {
      for (let ring = 1; ring <= 6; ring++) stroke(arc(ring * spacing, floor), COLOURS.rule);
    });
    this.#vehicle.redraw((stroke) => {
      stroke(
        ARROWHEAD.map((corner) => add([0, 0, floor + PATH_LIFT], corner, Math.min(size, 1))),
        COLOURS.vehicle,
      );
    });
  }
}

export function ringSpacing(size: number): number {
  return size > 0.5 ? 10 : 2;
}
