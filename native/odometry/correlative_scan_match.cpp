#include "odometry/correlative_scan_match.hpp"

#include <array>
#include <cstdint>

#include "geometry/statistics.hpp"
#include "odometry/deskewer.hpp"

namespace groundspeed {
namespace {

constexpr int kShifts = 32;  // Per axis, one cell apart.
constexpr int kNoShift = kShifts / 2;
constexpr double kReachMetres = 50;
constexpr std::size_t kMaxProbes = 1500;
constexpr int kFullScore = 32;  // Of one probe. Times kMaxProbes, it must fit 16 bits.

using OccupiedCells = std::vector<Eigen::Vector2f>;  // Their positions, in cells from the grid's middle.
using Scores = std::array<std::uint16_t, static_cast<std::size_t>(kShifts) * kShifts>;

struct Grid {
  // With a margin, so that every shift of every position stays inside.
  explicit Grid(double cell)
      : cell(static_cast<float>(cell)),
        reach(static_cast<float>(kReachMetres / cell)),
        side(2 * (static_cast<int>(reach) + kShifts)),
        values(static_cast<std::size_t>(side) * side) {}

  std::uint8_t& At(const Eigen::Vector2f& position) {
    const Eigen::Vector2i place = (position.array() + static_cast<float>(side) / 2).cast<int>();
    return values[place.y() * side + place.x()];
  }

  float cell;
  float reach;
  int side;
  std::vector<std::uint8_t> values;
};

// One position per cell that holds a steep surface, so that far things count as much as near ones.
// `grid` must be empty, and is left so.
OccupiedCells VerticalCells(const Scan& scan, const Eigen::Isometry3f& grid_from_sensor, Grid& grid) {
  constexpr float kMinSine = 0.6F;
  constexpr float kMinRise = 0.05F;
  const std::vector<TimedPoint>& points = scan.image.points;
  const Eigen::Matrix3f rotation = grid_from_sensor.linear();
  const Deskewer deskewer(scan);
  OccupiedCells cells;
  for (std::size_t pixel = 0; pixel + scan.image.Stride() < points.size(); ++pixel) {
    const Eigen::Vector3f chord = (points[pixel + scan.image.Stride()] - points[pixel]).head<3>();
    const float rise = rotation.row(2).dot(chord);
    if (!(Square(rise) > std::max(Square(kMinSine) * chord.squaredNorm(), Square(kMinRise)))) continue;
    const Eigen::Vector2f position =
        (grid_from_sensor * deskewer.ToScanTime(points[pixel])).head<2>() / grid.cell;
    if (!(position.squaredNorm() < Square(grid.reach)) || grid.At(position) != 0) continue;
    grid.At(position) = 1;
    cells.push_back(position);
  }
  for (const Eigen::Vector2f& position : cells) grid.At(position) = 0;
  return cells;
}

void DrawBlurred(const OccupiedCells& cells, Grid& grid) {
  constexpr int kRadius = 2;
  constexpr float kSquaredWidth = 6.25F;
  for (const Eigen::Vector2f& position : cells) {
    for (int row = -kRadius; row <= kRadius; ++row) {
      for (int column = -kRadius; column <= kRadius; ++column) {
        const Eigen::Vector2f centre = position.array().floor() + Eigen::Array2f(column + 0.5, row + 0.5);
        const float closeness = std::max(1 - (centre - position).squaredNorm() / kSquaredWidth, 0.0F);
        grid.At(centre) =
            std::max(grid.At(centre), static_cast<std::uint8_t>(kFullScore * Square(closeness)));
      }
    }
  }
}

GROUNDSPEED_VECTORIZED
void AddAllShifts(const std::uint8_t* __restrict centre, int side, std::uint16_t* __restrict scores) {
  for (int row = 0; row < kShifts; ++row) {
    for (int column = 0; column < kShifts; ++column) {
      scores[row * kShifts + column] += centre[(row - kNoShift) * side + column - kNoShift];
    }
  }
}

struct Placement {
  double score = 0;
  int turn = 0;
  int cell = kNoShift * kShifts + kNoShift;
};

Eigen::Vector2d ShiftOf(int cell) {
  const std::div_t place = std::div(cell, kShifts);
  return {place.rem - kNoShift, place.quot - kNoShift};
}

Scores ScoreShifts(Grid& grid, const OccupiedCells& probes, double yaw) {
  const Eigen::Matrix2f turn = Eigen::Rotation2Df(static_cast<float>(yaw)).toRotationMatrix();
  Scores scores{};
  for (std::size_t i = 0; i < probes.size(); i += 1 + probes.size() / kMaxProbes) {
    AddAllShifts(&grid.At(turn * probes[i]), grid.side, scores.data());
  }
  return scores;
}

Placement BestPlacement(const std::vector<Scores>& by_turn, double radius) {
  // Breaks ties in favour of the guess.
  constexpr double kPenaltyAtEdge = 0.03;
  Placement best{0, static_cast<int>(by_turn.size() / 2)};
  for (int cell = 0; cell < kShifts * kShifts; ++cell) {
    const double reach = ShiftOf(cell).squaredNorm() / Square(radius);
    for (int turn = 0; reach <= 1 && turn < std::ssize(by_turn); ++turn) {
      const double score = by_turn[turn][cell] * (1 - kPenaltyAtEdge * reach);
      if (score > best.score) best = {score, turn, cell};
    }
  }
  return best;
}

bool IsDistinct(const Scores& scores, int peak, double metres_per_cell) {
  constexpr double kMinMetresAway = 0.8;
  constexpr double kMaxSecondPeak = 0.75;
  constexpr double kMinLead = 20 * kFullScore;
  double rival = 0;
  for (int cell = 0; cell < kShifts * kShifts; ++cell) {
    if ((ShiftOf(cell) - ShiftOf(peak)).norm() * metres_per_cell >= kMinMetresAway)
      rival = std::max<double>(rival, scores[cell]);
  }
  return rival < kMaxSecondPeak * scores[peak] && scores[peak] - rival > kMinLead;
}

// Where a parabola through three scores peaks, from the middle one.
double PeakOffset(double before, double middle, double after) {
  const double bend = 2 * middle - before - after;
  return bend > 0 ? std::clamp((after - before) / (2 * bend), -0.5, 0.5) : 0;
}

// The shift in cells, then the turn in steps, each to a fraction.
Eigen::Vector3d Interpolate(const std::vector<Scores>& by_turn, const Placement& best) {
  const auto score = [&](int turns, int cells) {
    const int turn = std::clamp(best.turn + turns, 0, static_cast<int>(by_turn.size()) - 1);
    return by_turn[turn][std::clamp(best.cell + cells, 0, kShifts * kShifts - 1)];
  };
  Eigen::Vector3d place;
  place << ShiftOf(best.cell), best.turn;
  return place + Eigen::Vector3d(PeakOffset(score(0, -1), score(0, 0), score(0, 1)),
                                 PeakOffset(score(0, -kShifts), score(0, 0), score(0, kShifts)),
                                 PeakOffset(score(-1, 0), score(0, 0), score(1, 0)));
}

}  // namespace

SearchResult CorrelativeScanMatch(const Scan& older, const Scan& newer, const Eigen::Vector3d& down,
                                  const Pose& guess, const SearchWindow& window) {
  constexpr double kMinCell = 0.1;
  const double cell = std::max(window.metres / (kNoShift - 1), kMinCell);
  const Eigen::Vector3d along = down.unitOrthogonal();
  // The grid is level, and centred on the guessed position, about which the probes turn.
  Pose grid_from_older = Pose::Identity();
  grid_from_older.linear() << along.transpose(), along.cross(down).transpose(), -down.transpose();
  grid_from_older.translation() = -grid_from_older.linear() * guess.translation();

  Grid grid(cell);
  const OccupiedCells probes = VerticalCells(newer, (grid_from_older * guess).cast<float>(), grid);
  DrawBlurred(VerticalCells(older, grid_from_older.cast<float>(), grid), grid);
  const int steps = static_cast<int>(std::ceil(window.radians / window.radians_per_step));
  std::vector<Scores> by_turn;
  for (int step = -steps; step <= steps; ++step)
    by_turn.push_back(ScoreShifts(grid, probes, step * window.radians_per_step));
  const Placement best = BestPlacement(by_turn, window.metres / cell + 1);
  const Eigen::Vector3d place = Interpolate(by_turn, best);

  Pose found = guess;
  found.linear() = RotationFromVector((steps - place.z()) * window.radians_per_step * down) * guess.linear();
  found.translation() += grid_from_older.linear().topRows<2>().transpose() * place.head<2>() * cell;
  return {found, IsDistinct(by_turn[best.turn], best.cell, cell)};
}

}  // namespace groundspeed
