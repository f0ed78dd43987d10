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

// Sums are kept apart for so many lanes, the width of the widest registers.
constexpr int kSumLanes = kLanes / 2;
using ProductSums = std::array<std::array<float, kSumLanes>, kTerms*(kTerms + 1) / 2>;

// Adds up the lower triangle of the terms' outer products, row by row.
GROUNDSPEED_VECTORIZED_WIDE
void SumOuterProducts(std::span<const MatchLanes> batches, ProductSums& __restrict sums) {
  alignas(64) std::array<Lanes<float>, kTerms> terms;
  for (const MatchLanes& batch : batches) {
    for (int lane = 0; lane < kLanes; ++lane) {
      const Match match = batch.At(lane);
      const float scale = std::sqrt(match.weight);
      const std::array<float, 4> factors{scale * match.point.x, scale * match.point.y, scale * match.point.z,
                                         scale};
      for (std::size_t i = 0; i < factors.size(); ++i) {
        terms[3 * i][lane] = factors[i] * match.normal.x;
        terms[3 * i + 1][lane] = factors[i] * match.normal.y;
        terms[3 * i + 2][lane] = factors[i] * match.normal.z;
      }
      terms[kTerms - 1][lane] = scale * match.distance;
    }
#pragma GCC unroll 13
    for (int row = 0; row < kTerms; ++row) {
#pragma GCC unroll 13
      for (int column = 0; column <= row; ++column) {
        std::array<float, kSumLanes>& sum = sums[row * (row + 1) / 2 + column];
#pragma GCC unroll 4
        for (int lane = 0; lane < kSumLanes; ++lane) {
          sum[lane] = sum[lane] + terms[row][lane] * terms[column][lane] +
                      terms[row][kSumLanes + lane] * terms[column][kSumLanes + lane];
        }
      }
    }
  }
}

// Only the lower triangle of the result is set.
TermMatrix FoldMatches(const Matches& matches) {
  // This keeps the single-precision sums short.
  constexpr std::size_t kBatchesAtOnce = 64;
  TermMatrix total = TermMatrix::Zero();
  for (std::span<const MatchLanes> rest = matches.batches; !rest.empty();) {
    const std::size_t count = std::min(kBatchesAtOnce, rest.size());
    alignas(64) ProductSums sums{};
    SumOuterProducts(rest.first(count), sums);
    rest = rest.subspan(count);
    for (int row = 0, entry = 0; row < kTerms; ++row) {
      for (int column = 0; column <= row; ++column)
        total(row, column) += Eigen::Map<Eigen::Array<float, kSumLanes, 1>>(sums[entry++].data()).sum();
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

Pose SolveCorrection(const Matches& matches, const TangentBasis& basis) {
  constexpr double kMinMatches = 5;
  Pose correction = Pose::Identity();
  if (matches.Count() < kMinMatches || basis.cols() == 0) return correction;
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

Matrix6 SumInformation(const Matches& matches) {
  Eigen::Matrix<double, kTerms, 6> gradients;
  for (int axis = 0; axis < 6; ++axis) {
    const Vector6 motion = Vector6::Unit(axis);
    gradients.col(axis) = Flatten(Skew(motion.tail<3>()), motion.head<3>(), 0);
  }
  const TermMatrix folded = FoldMatches(matches).selfadjointView<Eigen::Lower>();
  return gradients.transpose().lazyProduct(folded.lazyProduct(gradients).eval());
}

}  // namespace groundspeed
