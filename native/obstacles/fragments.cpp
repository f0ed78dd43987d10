#include "obstacles/fragments.hpp"

#include <Eigen/Geometry>
#include <numeric>

namespace groundspeed {
namespace {

constexpr float kMinCarLength = 1.2F;
constexpr float kMaxCarLength = 5.4F;
constexpr float kMaxCarWidth = 2.3F;

bool FitsACar(const Eigen::Vector2f& size) { return size.maxCoeff() < kMaxCarLength && size.minCoeff() < kMaxCarWidth; }

class Host {
 public:
  explicit Host(const Piece& piece)
      : piece_(piece), centre_(piece.box.x, piece.box.y), to_box_(Eigen::Rotation2Df(-piece.box.yaw)), sensor_(to_box_ * -centre_) {
    const Eigen::Vector2f half(piece.box.length / 2, piece.box.width / 2);
    whole_ = box_ = {-half, half};
  }

  bool TryToTake(const Piece& other) {
    constexpr float kMargin = 0.25F;
    const Eigen::Vector2f offset = Eigen::Vector2f(other.box.x, other.box.y) - centre_;
    if (offset.squaredNorm() > kMaxCarLength * kMaxCarLength || other.top > piece_.top + kMargin) return false;
    Eigen::AlignedBox2f joined = whole_;
    for (const auto& [x, y] : other.box.outline) joined.extend(to_box_ * (offset + Eigen::Vector2f(x, y)));
    const Eigen::Vector2f middle = to_box_ * offset;
    const bool is_inside = whole_.exteriorDistance(middle) < kMargin;
    if (!FitsACar(joined.sizes()) || !(is_inside || (other.bottom > 0 && Shadows(middle)))) return false;
    whole_ = joined;
    return true;
  }

 private:
  // Whether the beam to `point` passes over or through the box.
  bool Shadows(const Eigen::Vector2f& point) const {
    constexpr float kMargin = 0.2F;
    const Eigen::Array2f beam = point - sensor_;
    const Eigen::Array2f low = ((box_.min() - sensor_).array() - kMargin) / beam;
    const Eigen::Array2f high = ((box_.max() - sensor_).array() + kMargin) / beam;
    const float enters = low.min(high).maxCoeff();
    return enters > 0 && enters < std::min(low.max(high).minCoeff(), 1.F);
  }

  const Piece& piece_;
  Eigen::Vector2f centre_;
  Eigen::Matrix2f to_box_;
  // In the box's axes.
  Eigen::Vector2f sensor_;
  Eigen::AlignedBox2f box_;
  Eigen::AlignedBox2f whole_;  // With the fragments so far.
};

}  // namespace

std::vector<int> FindHosts(std::span<const Piece> pieces) {
  std::vector<int> hosts(pieces.size());
  std::iota(hosts.begin(), hosts.end(), 0);
  std::vector<int> by_size = hosts;
  std::ranges::stable_sort(by_size, std::greater(), [&](int piece) { return pieces[piece].box.points; });
  for (auto larger = by_size.begin(); larger != by_size.end(); ++larger) {
    const Piece& piece = pieces[*larger];
    const bool may_be_car = piece.bottom == 0 && piece.box.length > kMinCarLength && FitsACar({piece.box.length, piece.box.width});
    if (hosts[*larger] != *larger || !may_be_car) continue;
    Host host(piece);
    for (const int smaller : std::span(larger + 1, by_size.end())) {
      if (hosts[smaller] == smaller && host.TryToTake(pieces[smaller])) hosts[smaller] = *larger;
    }
  }
  return hosts;
}

}  // namespace groundspeed
