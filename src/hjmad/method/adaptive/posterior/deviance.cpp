#include "hjmad/method/adaptive/posterior/deviance.h"

#include <algorithm>
#include <map>
#include <optional>
#include <utility>

#include "hjmad/problem/rounding.h"

namespace hjmad::adaptive {
namespace {

/// At most as many rows as columns, with the same sum of squares of each combination of columns.
Matrix shortened(const Matrix& rows) {
  if (rows.rows() <= rows.cols()) return rows;
  const Vector sizes = rows.colwise().norm().array() + tiny;
  const Matrix scaled = rows * sizes.cwiseInverse().asDiagonal();
  const auto [values, vectors] = spectrum(inner_products(scaled, scaled));
  return values.cwiseMax(0).cwiseSqrt().asDiagonal() * vectors.transpose() * sizes.asDiagonal();
}

/// Quantities with the same key share a noise level, which is known or not.
std::pair<bool, std::optional<std::size_t>> level_key(const Quantity& quantity) {
  return {!quantity.noise.level && (quantity.prior || quantity.has_sigma()), quantity.noise.level};
}

}  // namespace

Vector Deviance::residuals(const Observations& observations) const {
  const std::vector<double> all = fit_->residuals(observations);
  return Vector::Map(all.data(), std::ssize(all));
}

Vector Deviance::operator()(const Matrix& residuals) const {
  Vector total(residuals.cols());
  std::vector<Misfit::Sums> sums(lengths_.size());
  for (Index j = 0; j < residuals.cols(); ++j) {
    Index row = 0;
    for (const auto& [quantity, kind, rows] : blocks_) {
      const double sum = residuals.col(j).segment(row, rows).squaredNorm();
      Misfit::Sums& own = sums[quantity];
      if (kind == Block::Kind::squares) own.squares = sum;
      if (kind == Block::Kind::ends) own.ends = sum;
      if (kind == Block::Kind::differences) own.products = own.squares - (own.ends + sum) / 2;
      row += rows;
    }
    const double* const first = residuals.col(j).data();
    total[j] = blocks_.empty() ? misfit_.deviance(std::span(first, first + residuals.rows()))
                               : misfit_.deviance(sums);
  }
  return total;
}

double Deviance::cost_of_one(const Vector& residuals) const {
  const Vector stretched = 1.001 * residuals;
  const std::span from(residuals.data(), residuals.data() + residuals.size());
  const std::span to(stretched.data(), stretched.data() + stretched.size());
  const double ratio =
      (misfit_.value(to) - misfit_.value(from)) / (misfit_.deviance(to) - misfit_.deviance(from));
  return std::isfinite(ratio) ? ratio : 0;
}

Vector Deviance::levels(const Vector& residuals) const {
  std::map<std::pair<bool, std::optional<std::size_t>>, std::pair<double, double>> totals;
  Vector levels(residuals.size());
  for (const bool adding : {true, false}) {
    Index row = 0;
    for (std::size_t q = 0; q < lengths_.size(); ++q) {
      const Quantity& quantity = fit_->quantities[q];
      const auto rows = static_cast<Index>(lengths_[q]);
      const auto key = level_key(quantity);
      auto& [squares, count] = totals[key];
      if (adding && !quantity.validation) {
        squares += residuals.segment(row, rows).squaredNorm();
        count += real(rows);
      }
      const double level = key.first ? 1 : std::sqrt(squares / count) + tiny;
      levels.segment(row, rows).setConstant(quantity.validation ? huge : level);
      row += rows;
    }
  }
  return levels;
}

Deviance Deviance::reduced(Matrix& basis) const {
  Deviance shorter = *this;
  if (fit_->loss != Loss::squares) return shorter;
  std::vector<Matrix> parts;
  const auto add = [&](std::size_t quantity, Block::Kind kind, const Matrix& rows) {
    parts.emplace_back(shortened(rows).transpose());
    shorter.blocks_.push_back({quantity, kind, parts.back().cols()});
  };
  // Of independent errors with one level, only the total counts. The first quantity stands for all.
  std::map<std::pair<bool, std::optional<std::size_t>>, std::pair<std::size_t, Indices>> pools;
  Index row = 0;
  for (std::size_t q = 0; q < lengths_.size(); row += static_cast<Index>(lengths_[q++])) {
    const Quantity& quantity = fit_->quantities[q];
    const auto rows = static_cast<Index>(lengths_[q]);
    if (quantity.validation) continue;
    if (quantity.noise.correlation == 0.0) {
      Indices& pool = pools.try_emplace(level_key(quantity), q, Indices()).first->second.second;
      for (Index k = 0; k < rows; ++k) pool.push_back(row + k);
      continue;
    }
    add(q, Block::Kind::squares, basis.middleRows(row, rows));
    add(q, Block::Kind::ends, stacked(basis.row(row), basis.row(row + rows - 1)));
    add(q, Block::Kind::differences,
        basis.middleRows(row + 1, rows - 1) - basis.middleRows(row, rows - 1));
  }
  for (const auto& [key, pool] : pools)
    add(pool.first, Block::Kind::squares, columns_of(basis.transpose(), pool.second).transpose());
  basis = side_by_side(parts).transpose();
  return shorter;
}

Vector rounding_steps(const Matrix& table) {
  Vector steps = Vector::Zero(table.rows());
  for (Index i = 0; i < table.rows(); ++i) {
    const Vector values = table.row(i);
    if (values.minCoeff() == values.maxCoeff()) continue;
    Rounding rounding;
    rounding.learn({values.data(), values.data() + values.size()});
    steps[i] = rounding.step(values[0]);
  }
  return steps;
}

RoundingNoise RoundingNoise::of(const Deviance& deviance, const std::vector<Observations>& some,
                                Random& random) {
  constexpr Index trials = 32;  // They give the deviation to an eighth.
  const auto size = static_cast<Index>(some.front().size());
  Matrix table(size, std::ssize(some));
  for (Index j = 0; j < table.cols(); ++j)
    table.col(j) = Vector::Map(some[j].values()->data(), size);
  const Vector steps = rounding_steps(table);
  Matrix residuals(size, trials + 1);
  for (Index j = 0; j <= trials; j += 2) {
    Vector errors = Vector::Zero(size);
    for (Index i = 0; i < size && j < trials; ++i) errors[i] = steps[i] * (random.uniform() - 0.5);
    // In opposite pairs, so that the mean is free of their linear part.
    for (Index k = j; k <= std::min(j + 1, trials); ++k, errors = -errors) {
      const Vector moved = table.col(0) + errors;
      residuals.col(k) = deviance.residuals(
          Observations::of(some.front().lengths(), {moved.begin(), moved.end()}));
    }
  }
  const Vector values = deviance(residuals);
  const Eigen::ArrayXd changes = values.head(trials).array() - values[trials];
  return {changes.mean(), std::sqrt((changes - changes.mean()).square().mean())};
}

}  // namespace hjmad::adaptive
