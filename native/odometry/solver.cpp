#include "odometry/solver.hpp"

#include <ceres/cost_function.h>
#include <ceres/problem.h>
#include <ceres/solver.h>

#include <Eigen/Cholesky>
#include <array>

#include "geometry/vectorize.hpp"

namespace groundspeed {
namespace {

// A point-to-plane distance is linear in 13 terms: the entries of R - I, those of t, and 1. So any
// number of matches folds, exactly, into 13 residuals, and Ceres's work does not grow with the scan.
constexpr int kTerms = 13;
using Terms = Eigen::Matrix<double, kTerms, 1>;
using TermMatrix = Eigen::Matrix<double, kTerms, kTerms>;

// A row of terms, padded to two vector registers.
using Lanes = float __attribute__((vector_size(32), aligned(4)));
using PaddedTerms = std::array<float, 16>;

// Adds up rows kFirst to kFirst + kCount of the outer products: as many as fit in the registers.
template <int kFirst, int kCount>
__attribute__((always_inline)) inline void SumBand(std::span<const PaddedTerms> rows, PaddedTerms* sums) {
  Lanes low[kCount] = {};   // NOLINT(modernize-avoid-c-arrays): std::array drops the vector attribute
  Lanes high[kCount] = {};  // NOLINT(modernize-avoid-c-arrays)
  for (const PaddedTerms& row : rows) {
    const auto* halves = reinterpret_cast<const Lanes*>(row.data());
    for (int i = 0; i < kCount; ++i) {
      if (kFirst < 8) low[i] += row[kFirst + i] * halves[0];
      high[i] += row[kFirst + i] * halves[1];
    }
  }
  for (int i = 0; i < kCount; ++i) {
    auto* halves = reinterpret_cast<Lanes*>(sums[kFirst + i].data());
    halves[0] = low[i];
    halves[1] = high[i];
  }
}

// Fills at least the triangle on and right of the diagonal.
GROUNDSPEED_VECTORIZED
void SumOuterProducts(std::span<const PaddedTerms> rows, PaddedTerms* sums) {
  SumBand<0, 4>(rows, sums);
  SumBand<4, 4>(rows, sums);
  SumBand<8, 5>(rows, sums);
}

// Only the lower triangle of the result is set.
TermMatrix FoldMatches(std::span<const Match> matches) {
  // Batches stay in the cache, and keep single-precision sums short.
  constexpr std::size_t kBatch = 128;
  std::array<PaddedTerms, kBatch> rows{};
  std::array<PaddedTerms, kTerms> sums{};
  TermMatrix total = TermMatrix::Zero();
  for (std::size_t first = 0; first < matches.size(); first += kBatch) {
    const std::size_t count = std::min(kBatch, matches.size() - first);
    for (std::size_t row = 0; row < count; ++row) {
      const Match& match = matches[first + row];
      const float scale = std::sqrt(match.weight);
      const Eigen::Vector3f normal = scale * match.normal;
      Eigen::Map<Eigen::Matrix3f>(rows[row].data()) = normal * match.point.transpose();
      Eigen::Map<Eigen::Vector3f>(rows[row].data() + 9) = normal;
      rows[row][12] = scale * match.distance;
    }
    SumOuterProducts({rows.data(), count}, sums.data());
    for (int i = 0; i < kTerms; ++i) {
      total.col(i) += Eigen::Map<Eigen::Matrix<float, kTerms, 1>>(sums[i].data()).cast<double>();
    }
  }
  return total;
}

TermMatrix SquareRoot(const TermMatrix& matrix) {
  // The ridge is of the size of the sums' rounding, which could else make the matrix indefinite.
  TermMatrix ridged = matrix;
  ridged.diagonal() = 1.00001 * matrix.diagonal().array() + 1e-9;
  return ridged.llt().matrixU();
}

Terms Flatten(const Eigen::Matrix3d& rotation_part, const Eigen::Vector3d& translation, double constant) {
  Terms terms;
  terms << rotation_part.reshaped(), translation, constant;
  return terms;
}

class FoldedDistances final : public ceres::CostFunction {
 public:
  FoldedDistances(const TermMatrix& root, const TangentBasis& basis) : root_(root), basis_(basis) {
    set_num_residuals(kTerms);
    mutable_parameter_block_sizes()->push_back(static_cast<int>(basis.cols()));
  }

  bool Evaluate(double const* const* parameters, double* residuals, double** jacobians) const override {
    const Eigen::Index count = basis_.cols();
    const Vector6 motion = basis_.lazyProduct(Eigen::Map<const Eigen::VectorXd>(parameters[0], count));
    const Eigen::Matrix3d rotation = RotationFromVector(motion.tail<3>());
    Eigen::Map<Terms> folded(residuals);
    folded = root_ * Flatten(rotation - Eigen::Matrix3d::Identity(), motion.head<3>(), 1);
    if (jacobians == nullptr || jacobians[0] == nullptr) return true;

    const Eigen::Matrix3d left_jacobian = LeftJacobian(motion.tail<3>());
    for (Eigen::Index i = 0; i < count; ++i) {
      const Eigen::Matrix3d turn = Skew(left_jacobian * basis_.col(i).tail<3>()) * rotation;
      const Terms column = root_ * Flatten(turn, basis_.col(i).head<3>(), 0);
      for (int row = 0; row < kTerms; ++row) jacobians[0][row * count + i] = column[row];
    }
    return true;
  }

 private:
  TermMatrix root_;
  TangentBasis basis_;
};

}  // namespace

TangentBasis PlanarBasis(const Eigen::Vector3d& down) {
  const Eigen::Vector3d along = down.unitOrthogonal();
  TangentBasis basis = TangentBasis::Zero(6, 3);
  basis.col(0).head<3>() = along;
  basis.col(1).head<3>() = down.cross(along);
  basis.col(2).tail<3>() = down;
  return basis;
}

Pose SolveCorrection(std::span<const Match> matches, const TangentBasis& basis) {
  constexpr std::size_t kMinMatches = 5;
  Pose correction = Pose::Identity();
  if (matches.size() < kMinMatches || basis.cols() == 0) return correction;
  const TermMatrix root = SquareRoot(FoldMatches(matches));
  // Ceres logs or aborts on values that are not finite, so it never sees one.
  if (!root.allFinite() || !basis.allFinite()) return correction;

  Vector6 parameters = Vector6::Zero();
  FoldedDistances cost(root, basis);
  ceres::Problem::Options problem_options;
  problem_options.cost_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  ceres::Problem problem(problem_options);
  problem.AddResidualBlock(&cost, nullptr, parameters.data());

  ceres::Solver::Options options;
  options.linear_solver_type = ceres::DENSE_QR;
  options.logging_type = ceres::SILENT;
  options.max_num_iterations = 3;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  if (!summary.IsSolutionUsable()) return correction;

  const Vector6 motion = basis.lazyProduct(parameters.head(basis.cols()));
  correction.linear() = RotationFromVector(motion.tail<3>());
  correction.translation() = motion.head<3>();
  return correction;
}

Matrix6 SumInformation(std::span<const Match> matches) {
  Eigen::Matrix<double, kTerms, 6> gradients;
  for (int axis = 0; axis < 6; ++axis) {
    const Vector6 motion = Vector6::Unit(axis);
    gradients.col(axis) = Flatten(Skew(motion.tail<3>()), motion.head<3>(), 0);
  }
  const TermMatrix folded = FoldMatches(matches).selfadjointView<Eigen::Lower>();
  return gradients.transpose().lazyProduct(folded.lazyProduct(gradients).eval());
}

}  // namespace groundspeed
