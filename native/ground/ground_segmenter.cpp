#include "ground/ground_segmenter.hpp"

#include <stdexcept>

namespace groundspeed {
namespace {

const GroundOptions& Checked(const GroundOptions& options) {
  if (options.n_segments < 1 || options.n_bins < 1 || !(options.r_min < options.r_max)) {
    throw std::invalid_argument("expected ground.rMin below ground.rMax, and at least one segment and bin");
  }
  if (options.min_slope > options.max_slope)
    throw std::invalid_argument("expected ground.minSlope to be at most ground.maxSlope");
  if (!(options.grid_cell_size > 0) || options.grid_cells > GroundOptions::kMaxGridCells) {
    throw std::invalid_argument("expected a positive ground.gridCellSize, and at most 1000 ground.gridCells");
  }
  return options;
}

Floor ConfiguredFloor(const GroundOptions& options, const Pose& vehicle_from_sensor) {
  return {vehicle_from_sensor.linear().row(2),
          options.sensor_height > 0 ? options.sensor_height : vehicle_from_sensor.translation().z()};
}

// The vehicle's axes, tipped so that z is `up`.
Eigen::Matrix3d LevelFromSensor(const Eigen::Vector3d& up, const Pose& vehicle_from_sensor) {
  const Eigen::Vector3d z = vehicle_from_sensor.linear() * up;
  return RotationBetween(z, Eigen::Vector3d::UnitZ()) * vehicle_from_sensor.linear();
}

}  // namespace

GroundSegmenter::GroundSegmenter(const GroundOptions& options, const std::optional<Pose>& vehicle_from_sensor,
                                 const std::string& runtime_path)
    : options_(Checked(options)),
      vehicle_from_sensor_(vehicle_from_sensor.value_or(Pose::Identity())),
      floor_estimator_(ConfiguredFloor(options, vehicle_from_sensor_), vehicle_from_sensor.has_value()),
      grid_(options),
      surface_(options),
      labeller_(options) {
  try {
    if (options.method == "gndnet") network_.emplace(options, runtime_path);
  } catch (const std::runtime_error& error) {
    throw std::invalid_argument("cannot use the ground model " + options.model + ": " + error.what());
  }
}

GroundResult GroundSegmenter::Segment(const PointView& points,
                                      const std::optional<Eigen::Vector3d>& against_gravity,
                                      std::uint8_t* labels, float* heights) {
  if (heights == nullptr) {
    own_heights_.resize(points.size);
    heights = own_heights_.data();
  }
  const FloorEstimate level = floor_estimator_.Update(points, static_cast<float>(options_.r_min));
  const bool is_one_plane = options_.method == "plane";
  const std::optional<Floor> floor = is_one_plane ? FindPlane(points, level) : level.floor;
  const Eigen::Vector3d up = floor ? floor->up : vehicle_from_sensor_.linear().row(2);
  const Eigen::Matrix3d level_from_sensor =
      LevelFromSensor(is_one_plane ? up : against_gravity.value_or(up), vehicle_from_sensor_);

  grid_.Fill(points, PlainRotation(level_from_sensor), heights);
  const Floor levelled{level_from_sensor * up, floor ? floor->height : 0};
  if (!floor) {
    surface_.Clear();
  } else if (is_one_plane) {
    surface_.UsePlane(grid_, levelled);
  } else {
    surface_.FitLines(grid_, levelled);
  }

  const LabelCounts counts = labeller_.Label(grid_, surface_, labels);
  // The ground under the vehicle is assumed, but not if the scan has no ground at all.
  if (counts.ground == 0) surface_.Clear();
  scan_ = {labels, heights, level_from_sensor};
  const Pose level_from_vehicle = Pose(level_from_sensor) * vehicle_from_sensor_.inverse();
  GroundResult result{counts, level, SampleElevation(surface_, levelled, level_from_vehicle, options_)};

  const Eigen::Translation3d floor_from_level(0, 0, levelled.height / levelled.up.z());
  floor_from_sensor_ = floor_from_level * Pose(level_from_sensor);
  if (network_ && counts.ground > 0)
    network_->Refine(LastFit(points, labels), floor_from_level * level_from_vehicle, result.counts,
                     result.elevation);
  return result;
}

std::optional<Floor> GroundSegmenter::FindPlane(const PointView& points, const FloorEstimate& level) {
  if (!level.floor) return std::nullopt;
  plane_ransac_.Downsample(points, level.floor->up, static_cast<float>(options_.r_min), 1);
  // The inlier threshold is half the band, or a tilted plane would take in both the floor and a step.
  return plane_ransac_.Find(level.floor, options_.plane_iterations,
                            static_cast<float>(options_.max_dist_to_line / 2));
}

}  // namespace groundspeed
