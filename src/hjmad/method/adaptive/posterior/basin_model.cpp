#include "hjmad/method/adaptive/posterior/basin_model.h"

#include <algorithm>
#include <utility>

namespace hjmad::adaptive {
namespace {

// In units of the noise. A miss of e in the residuals is one of about 2 e in the deviance.
constexpr double negligible_residual = 0.02;
// Empirical, in root mean square radii of the cloud: how far samples still help, and how near to
// each other they add only rounding.
constexpr double reach = 4;
constexpr double least_gap = 0.05;
// Empirical: residuals that differ from the best's by so many radii of the posterior are left out.
constexpr double wild_radii = 30;
// The samples of a model cost their cube in time, and their residuals 320 MB.
constexpr Index most_modelled = 1500;
constexpr Index most_numbers = 40'000'000;

/// Of the columns, by Gram–Schmidt with pivoting, until what is left of each is negligible. Returns
/// the columns' components.
Matrix find_basis(Matrix columns, Index most, Matrix& basis) {
  most = std::min({most, columns.rows(), columns.cols()});
  basis.resize(columns.rows(), most);
  Matrix components(most, columns.cols());
  Vector left = columns.colwise().squaredNorm();
  Index rank = 0;
  for (; rank < most && left.maxCoeff() > negligible_residual * negligible_residual; ++rank) {
    basis.col(rank) = columns.col(argmax(left)).normalized();
    for (Index j = 0; j < columns.cols(); ++j) {
      components(rank, j) = basis.col(rank).dot(columns.col(j));
      columns.col(j) -= components(rank, j) * basis.col(rank);
      left[j] = columns.col(j).squaredNorm();
    }
  }
  basis = basis.leftCols(rank).eval();
  return components.topRows(rank);
}

}  // namespace

BasinModel::Recipe BasinModel::Recipe::renewed(const Simulations& simulations,
                                               const Evaluated& best, Cloud other) const {
  Recipe recipe{std::move(other), settings};
  const Samples& all = simulations.samples();
  const Index n = best.x.size();
  const double radius = std::sqrt(real(n));
  const Matrix offsets = all.x.colwise() - recipe.cloud.mean;
  const Matrix whitened = solve_lower(recipe.cloud.factor(), offsets) / radius;
  // Across a thin cloud, the outputs are smooth far beyond it.
  const Vector distances =
      (recipe.cloud.covariance.diagonal().cwiseSqrt().cwiseInverse().asDiagonal() * offsets)
          .colwise()
          .norm() /
      radius;
  const Vector base = simulations.residuals(Vector{{real(best.id)}});
  const Vector levels = simulations.deviance().levels(base);
  const Index enough = 2 * (n + 1);
  const Index most =
      std::max(enough, std::min({most_modelled, 100 + 40 * n, most_numbers / base.size()}));

  Indices kept{std::ranges::find(all.ids, real(best.id)) - all.ids.begin()};
  Indices failed;
  const auto take = [&](Index i) {
    const auto near = [&](Index k) {
      return (whitened.col(k) - whitened.col(i)).norm() < least_gap;
    };
    if (std::ssize(kept) < most && std::ranges::none_of(kept, near)) kept.push_back(i);
  };
  Vector wildness = Vector::Constant(all.size(), not_a_number);
  for (Index i = all.size() - 1; i >= 0 && std::ssize(kept) < most; --i) {
    if (std::isnan(all.results(0, i))) {
      if (distances[i] < reach && std::ssize(failed) < most) failed.push_back(i);
      continue;
    }
    wildness[i] = distances[i] / reach;
    if (wildness[i] > 1) continue;
    const Vector change = simulations.residuals(all.ids.segment(i, 1)) - base;
    wildness[i] = change.cwiseQuotient(levels).norm() / (wild_radii * radius);
    if (wildness[i] < 1) take(i);
  }
  for (const Index i : ascending(wildness)) {
    if (std::ssize(kept) < enough && wildness[i] >= 1) take(i);
  }
  recipe.ids = entries_of(all.ids, kept);
  recipe.failures = entries_of(all.ids, failed);
  return recipe;
}

void BasinModel::Recipe::serialize(const Serializer& io) {
  if (io.restores()) *this = {};
  io("mean", cloud.mean);
  io("covariance", cloud.covariance);
  io("settings", settings);
  io("ids", ids);
  io("failures", failures);
}

BasinModel::BasinModel(const Simulations& simulations, const Recipe& recipe)
    : widths_(recipe.cloud.covariance.diagonal().cwiseSqrt()),
      failing_(simulations.with_ids(joined(recipe.ids, recipe.failures)), recipe.cloud),
      deviance_(simulations.deviance()) {}

std::optional<BasinModel> BasinModel::make(const Simulations& simulations, Recipe& recipe,
                                           bool tune) {
  const Samples samples = simulations.with_ids(recipe.ids).successes();
  if (samples.size() < 2) return std::nullopt;
  BasinModel model(simulations, recipe);
  const Index n = samples.x.rows();
  Matrix table = simulations.residuals(samples.ids);
  const Vector levels = model.deviance_.levels(table.col(0));
  const Vector mean = table.rowwise().mean();
  table = levels.cwiseInverse().asDiagonal() * (table.colwise() - mean);
  // Empirical: more components than these hold only rounding.
  const Matrix components = find_basis(std::move(table), 40 + 6 * n, model.basis_);
  model.basis_ = side_by_side(mean, levels.asDiagonal() * model.basis_);
  model.deviance_ = model.deviance_.reduced(model.basis_);

  if (tune) {
    // The worst quarter lies outside the posterior.
    const Indices counted = least(simulations.deviances(samples), (3 * samples.size() + 3) / 4);
    recipe.settings =
        Emulator::tuned(samples.x, recipe.cloud, recipe.settings, components, counted);
  }
  std::optional<Emulator> emulator = Emulator::fit(samples.x, recipe.cloud, recipe.settings);
  if (!emulator) return std::nullopt;
  model.emulator_ = std::move(*emulator);
  model.weights_ = model.emulator_.weights(
      stacked(components, samples.results.bottomRows(samples.results.rows() - 1)));
  if (!model.weights_.of_samples.allFinite()) return std::nullopt;
  return model;
}

Vector BasinModel::deviances(const Matrix& points) const {
  const Matrix values = emulator_.predict(weights_, points);
  const Index rank = basis_.cols() - 1;
  Vector result =
      deviance_(product(basis_, stacked(Matrix::Ones(1, points.cols()), values.topRows(rank))));
  for (Index j = 0; j < points.cols(); ++j) {
    if ((values.col(j).tail(values.rows() - rank).array() > 0).any()) result[j] = infinity;
  }
  return result;
}

Matrix BasinModel::slopes(const Vector& x) const {
  const Vector steps = widths_ / 100;
  const Matrix moves = steps.asDiagonal();
  const Matrix changes = emulator_.predict(weights_, moves.colwise() + x) -
                         emulator_.predict(weights_, (-moves).colwise() + x);
  return changes.topRows(basis_.cols() - 1) * (2 * steps).cwiseInverse().asDiagonal();
}

Matrix predict_series(const Emulator& emulator, const Matrix& table, const Matrix& points) {
  constexpr Index compared_rows = 16;
  if (table.size() > 0 && table.minCoeff() > 0) {
    const Matrix some =
        columns_of(table.transpose(), spaced(indices_from(0, table.rows()), compared_rows))
            .transpose();
    const Matrix logs = some.array().log();
    if (emulator.left_out(logs).cwiseProduct(some).cwiseAbs().sum() <
        emulator.left_out(some).cwiseAbs().sum()) {
      return emulator.predict(Matrix(table.array().log()), points).array().exp();
    }
  }
  return emulator.predict(table, points);
}

}  // namespace hjmad::adaptive
