#include "odometry/coarse_search.hpp"

#include <array>
#include <cstdint>

#include "geometry/statistics.hpp"

namespace groundspeed {
namespace {

constexpr int kGridSide = 384;
constexpr int kShifts = 32;  // Per axis, one cell apart.
constexpr int kNoShift = kShifts / 2;
constexpr double kMinCell = 0.3;
constexpr std::size_t kMaxProbes = 1000;

using Grid = std::vector<std::uint8_t>;
using Scores = std::array<std::uint16_t, static_cast<std::size_t>(kShifts) * kShifts>;

int CellAt(const Eigen::Vector2f& spot) {
  return static_cast<int>(spot.y() + kGridSide / 2.0F) * kGridSide +
         static_cast<int>(spot.x() + kGridSide / 2.0F);
}

// One spot, in cells, per cell that holds a steep surface. So far things count as much as near ones.
std::vector<Eigen::Vector2f> UprightSpots(const RangeImage& image, const Eigen::Matrix3f& level_from_sensor,
                                          float cell) {
  constexpr float kMaxRadius = kGridSide / 2.0F - kShifts;
  constexpr float kMinSine = 0.6F;
  constexpr float kMinRise = 0.05F;
  std::vector<Eigen::Vector2f> spots;
  std::vector<bool> is_taken(static_cast<std::size_t>(kGridSide) * kGridSide);
  for (std::size_t pixel = 0; pixel + image.Stride() < image.points.size(); ++pixel) {
    const Eigen::Vector3f chord = (image.points[pixel + image.Stride()] - image.points[pixel]).head<3>();
    const float rise = level_from_sensor.row(2).dot(chord);
    if (!(Square(rise) > std::max(Square(kMinSine) * chord.squaredNorm(), Square(kMinRise)))) continue;
    const Eigen::Vector2f spot = level_from_sensor.topRows<2>() * image.points[pixel].head<3>() / cell;
    if (!(spot.squaredNorm() < Square(kMaxRadius)) || is_taken[CellAt(spot)]) continue;
    is_taken[CellAt(spot)] = true;
    spots.push_back(spot);
  }
  return spots;
}

Grid DrawBlurred(const std::vector<Eigen::Vector2f>& spots) {
  Grid grid(static_cast<std::size_t>(kGridSide) * kGridSide);
  for (const Eigen::Vector2f& spot : spots) {
    for (int row = -1; row <= 1; ++row) {
      for (int column = -1; column <= 1; ++column) {
        std::uint8_t& value = grid[CellAt(spot) + row * kGridSide + column];
        value = std::max<std::uint8_t>(value, 8 - 3 * (std::abs(row) + std::abs(column)));
      }
    }
  }
  return grid;
}

GROUNDSPEED_VECTORIZED
void AddAllShifts(const std::uint8_t* __restrict centre, std::uint16_t* __restrict scores) {
  for (int row = 0; row < kShifts; ++row) {
    for (int column = 0; column < kShifts; ++column) {
      scores[row * kShifts + column] += centre[(row - kNoShift) * kGridSide + column - kNoShift];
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

Scores ScoreShifts(const Grid& grid, const std::vector<Eigen::Vector2f>& probes, double yaw) {
  const Eigen::Matrix2f turn = Eigen::Rotation2Df(static_cast<float>(yaw)).toRotationMatrix();
  Scores scores{};
  for (std::size_t i = 0; i < probes.size(); i += 1 + probes.size() / kMaxProbes) {
    AddAllShifts(&grid[CellAt(turn * probes[i])], scores.data());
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

bool IsDistinct(const Scores& scores, int peak) {
  constexpr double kMinCellsAway = 3;
  constexpr double kMaxRival = 0.75;
  constexpr double kMinLead = 60;
  double rival = 0;
  for (int cell = 0; cell < kShifts * kShifts; ++cell) {
    if ((ShiftOf(cell) - ShiftOf(peak)).norm() >= kMinCellsAway)
      rival = std::max<double>(rival, scores[cell]);
  }
  return rival < kMaxRival * scores[peak] && scores[peak] - rival > kMinLead;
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

SearchResult SearchFromAbove(const RangeImage& older, const RangeImage& newer, const Eigen::Vector3d& down,
                             const Pose& guess, const SearchWindow& window) {
  constexpr double kYawStep = Radians(0.6);
  const double cell = std::max(window.metres / (kNoShift - 1), kMinCell);
  const Eigen::Vector3d along = down.unitOrthogonal();
  Eigen::Matrix3d level_from_older;
  level_from_older << along.transpose(), along.cross(down).transpose(), -down.transpose();
  const Eigen::Matrix3d level_from_newer = level_from_older * guess.linear();

  // The grid is centred on the guessed position, about which the probes turn.
  auto targets = UprightSpots(older, level_from_older.cast<float>(), static_cast<float>(cell));
  const Eigen::Vector2f origin = (level_from_older * guess.translation() / cell).head<2>().cast<float>();
  for (Eigen::Vector2f& spot : targets) spot -= origin;
  std::erase_if(targets, [](const Eigen::Vector2f& spot) { return !(spot.norm() < kGridSide / 2.0F - 2); });
  const Grid grid = DrawBlurred(targets);
  const auto probes = UprightSpots(newer, level_from_newer.cast<float>(), static_cast<float>(cell));

  const int steps = static_cast<int>(std::ceil(window.radians / kYawStep));
  std::vector<Scores> by_turn;
  for (int step = -steps; step <= steps; ++step)
    by_turn.push_back(ScoreShifts(grid, probes, step * kYawStep));
  const Placement best = BestPlacement(by_turn, window.metres / cell + 1);
  const Eigen::Vector3d place = Interpolate(by_turn, best);

  Pose found = guess;
  found.linear() = RotationFromVector((steps - place.z()) * kYawStep * down) * guess.linear();
  found.translation() += level_from_older.topRows<2>().transpose() * place.head<2>() * cell;
  return {found, IsDistinct(by_turn[best.turn], best.cell)};
}

}  // namespace groundspeed
