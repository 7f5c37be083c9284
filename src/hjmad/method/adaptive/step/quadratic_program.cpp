#include "hjmad/method/adaptive/step/quadratic_program.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "hjmad/method/allowed/shortest_step.h"
#include "hjmad/problem/parameter.h"

namespace hjmad::adaptive {
namespace {

using allowed::HalfSpace;
using allowed::ShortestStep;

// From the precision ε of a double. 1/t is at least √ε of its natural size, and a step then has an
// error of 100 ε times the length that it would have without limits.
constexpr double least_damping = 1e-8;
constexpr double rounding = 1e-14;
// So many halvings of log t find t within 4%.
constexpr int bisections = 9;
// What counts as small beside 1: the curvature that lets the kinks' height be a variable, the ease
// of breaking limits that contradict each other, and a breach as a share of the radius.
constexpr double slight = 1e-3;

/// The pairs of opposite limits. Only those that are nearly broken matter, and at most 2 n are.
std::vector<std::pair<Index, Index>> opposite_pairs(const Limits& limits) {
  constexpr double opposite_cosine = -0.9999;
  const Indices tightest = least(limits.slacks, 4 * limits.normals.rows() + 8);
  const Matrix normals = columns_of(limits.normals, tightest);
  const Matrix cosines = inner_products(normals, normals);
  std::vector<std::pair<Index, Index>> pairs;
  for (Index i = 0; i < cosines.cols(); ++i) {
    for (Index j = 0; j < i; ++j) {
      if (cosines(i, j) <= opposite_cosine) pairs.emplace_back(tightest[i], tightest[j]);
    }
  }
  return pairs;
}

/// The program in the Hessian's eigenvectors, where a change of t changes only a diagonal.
///
/// Scaled by the root of that diagonal, a step is the shortest one within the limits. The kinks'
/// total height is one more variable, which lies above the sum of any choice of their pieces. Those
/// sums are too many to list, so only the ones that a step breaks are made (Kelley's method).
class Solver {
 public:
  Solver(const QuadraticProgram& program, double radius) : program_(program), radius_(radius) {
    const auto [values, vectors] = spectrum(program.hessian);
    vectors_ = vectors;
    curvatures_ = values.array() + std::max(0.0, -values[0]);
    gradient_ = program.gradient;
    choose_pieces();
    steepness_ += gradient_.norm();
  }

  /// The 1/t at which a step without limits is within the radius.
  double natural_damping() const {
    return steepness_ / radius_ + 100 * least_damping * curvatures_.maxCoeff() + tiny;
  }

  QuadraticStep solve(double damping) {
    std::optional<QuadraticStep> step = elastic_ ? std::nullopt : attempt(damping);
    elastic_ = !step;
    return step ? *step
                : attempt(damping).value_or(
                      QuadraticStep{Vector::Constant(1, not_a_number), {}, {}});
  }

 private:
  /// Keeps the pieces that can become the largest within the radius.
  void choose_pieces() {
    const Matrix& pieces = program_.pieces;
    const Index n = gradient_.size();
    smooth_weights_.setZero(pieces.cols());
    for (std::size_t k = 1; k < program_.first_piece.size(); ++k) {
      const Index first = program_.first_piece[k - 1];
      const auto kink = pieces.middleCols(first, program_.first_piece[k] - first);
      const Index top = argmax(kink.row(0));
      double steepest = 0;
      for (Index i = 0; i < kink.cols(); ++i) {
        const double closing = (kink.col(i) - kink.col(top)).tail(n).norm();
        if (kink(0, top) - kink(0, i) > 2 * radius_ * closing) continue;
        kept_.push_back(first + i);
        steepest = std::max(steepest, kink.col(i).tail(n).norm());
      }
      if (std::ssize(kept_) > ends_.back() + 1) {
        ends_.push_back(std::ssize(kept_));
        steepness_ += steepest;
        continue;
      }
      kept_.resize(static_cast<std::size_t>(ends_.back()));
      gradient_ += kink.col(top).tail(n);
      smooth_weights_[first + top] = 1;
    }
    pieces_ = columns_of(pieces, kept_);
  }

  /// The largest piece of each kink after a step.
  Indices largest_at(const Vector& s) const {
    Indices chosen;
    if (kept_.empty()) return chosen;
    const Vector heights = inner_products(pieces_, joined(Vector::Ones(1), s));
    for (std::size_t k = 1; k < ends_.size(); ++k) {
      const double* const first = heights.data();
      chosen.push_back(std::max_element(first + ends_[k - 1], first + ends_[k]) - first);
    }
    return chosen;
  }

  /// The variables are the scaled step, the kinks' height, and the breach of the limits.
  std::optional<QuadraticStep> attempt(double damping) const {
    const Index n = gradient_.size();
    const Matrix& normals = program_.limits.normals;
    const Vector& slacks = program_.limits.slacks;
    const Vector roots = (curvatures_ + damping).rsqrt();
    const auto scaled = [&](const Vector& slope) -> Vector {
      return roots.cwiseProduct(inner_products(vectors_, slope));
    };
    const Vector pull = scaled(gradient_);
    const auto step_of = [&](const std::vector<double>& w) -> Vector {
      return product(vectors_, roots.cwiseProduct(Vector::Map(w.data(), n) - pull));
    };
    const double height_root = std::sqrt(steepness_ * radius_ / slight);
    const double tolerance =
        rounding * (steepness_ * roots[0] * roots[0] + radius_ / least_damping * slight);
    const double give = elastic_ ? slight * roots[n - 1] : 0;

    std::vector<Indices> cuts;
    const auto most_broken = [&](const std::vector<double>& w) -> std::optional<HalfSpace> {
      const Vector s = step_of(w);
      Vector breaches = inner_products(normals, s) - slacks;
      breaches.tail(slacks.size() - program_.firm).array() -= give * w[n + 1];
      const Index worst = breaches.size() > 0 ? argmax(breaches) : -1;
      const double breach = worst < 0 ? 0 : breaches[worst];

      Indices chosen = largest_at(s);
      Vector cut = Vector::Zero(n + 1);
      for (const Index i : chosen) cut += pieces_.col(i);
      const double height = height_root * (w[n] - height_root);
      const double gap = chosen.empty() ? 0 : (cut[0] + cut.tail(n).dot(s) - height) / steepness_;
      if (!(std::max(breach, gap) > tolerance)) return std::nullopt;

      const bool limit = breach >= gap;
      const Vector normal =
          limit ? joined(-scaled(normals.col(worst)), Vector{{0, worst < program_.firm ? 0 : give}})
                : joined(-scaled(cut.tail(n)), Vector{{height_root, 0}});
      const double now = normal.dot(Vector::Map(w.data(), n + 2));
      if (!limit) cuts.push_back(std::move(chosen));
      return HalfSpace{
          {normal.begin(), normal.end()},
          now + (limit ? breach : gap * steepness_),
          static_cast<std::size_t>(limit ? worst : slacks.size() + std::ssize(cuts) - 1)};
    };
    const ShortestStep found = allowed::shortest_step(static_cast<std::size_t>(n + 2), most_broken,
                                                      static_cast<std::size_t>(20 * (n + 2)));
    if (found.status == ShortestStep::Status::contradictory && !elastic_) return std::nullopt;

    QuadraticStep step{step_of(found.s), Vector::Zero(slacks.size()), smooth_weights_};
    for (const auto& [tag, multiplier] : found.multipliers) {
      const auto i = static_cast<Index>(tag);
      if (i < slacks.size()) {
        step.multipliers[i] = multiplier;
      } else {
        for (const Index piece : cuts[i - slacks.size()])
          step.piece_weights[kept_[piece]] += multiplier;
      }
    }
    return step;
  }

  const QuadraticProgram& program_;
  double radius_;
  Matrix vectors_;
  Eigen::ArrayXd curvatures_;  ///< Ascending.
  Vector gradient_;            ///< With the kinks that no step can reach.
  Vector smooth_weights_;      ///< 1 for the pieces that went into it.
  double steepness_ = 0;       ///< No slope of the program is greater.
  Indices kept_;               ///< The other kinks' pieces, by their places in the program.
  Indices ends_{0};
  Matrix pieces_;
  bool elastic_ = false;  ///< Whether the limits contradict each other.
};

}  // namespace

Vector Limits::add(const Matrix& gradients, const Vector& more_slacks) {
  const Vector lengths = gradients.colwise().norm().array() + tiny;
  normals = side_by_side(normals, gradients * lengths.cwiseInverse().asDiagonal());
  slacks = joined(slacks, more_slacks.cwiseQuotient(lengths));
  return lengths;
}

Vector Limits::rooms() const {
  Vector result = Vector::Constant(slacks.size(), infinity);
  for (const auto& [i, j] : opposite_pairs(*this)) {
    const double room = std::max(0.0, slacks[i] + slacks[j]);
    result[i] = std::min(result[i], room);
    result[j] = std::min(result[j], room);
  }
  return result;
}

void Limits::reconcile() {
  for (const auto& [i, j] : opposite_pairs(*this)) {
    if (slacks[i] + slacks[j] >= 0) continue;
    normals.col(i) = -normals.col(j);
    slacks[j] = (slacks[j] - slacks[i]) / 2;
    slacks[i] = -slacks[j];
  }
}

QuadraticStep quadratic_prox(const QuadraticProgram& program, double radius) {
  Solver solver(program, radius);
  double small = least_damping * solver.natural_damping();
  double large = 2 * solver.natural_damping();
  QuadraticStep step = solver.solve(small);
  if (step.s.norm() > radius) {
    for (int halving = 0; halving < bisections; ++halving) {
      const double middle = std::sqrt(small * large);
      (solver.solve(middle).s.norm() > radius ? small : large) = middle;
    }
    step = solver.solve(large);
  }
  step.s *= std::min(1.0, radius / (step.s.norm() + tiny));
  const auto& [normals, slacks] = program.limits;
  if (!step.s.allFinite()) {
    step.status = QuadraticStep::Status::failed;
  } else if (((inner_products(normals, step.s) - slacks).array() > slight * radius).any()) {
    step.status = QuadraticStep::Status::infeasible;
  }
  return step;
}

}  // namespace hjmad::adaptive
