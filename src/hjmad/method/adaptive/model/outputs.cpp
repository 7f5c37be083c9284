#include "hjmad/method/adaptive/model/outputs.h"

#include <algorithm>
#include <cassert>

namespace hjmad::adaptive {
namespace {

// Empirical: the numbers (320 MB) and the samples that stay in memory.
constexpr Index cached_numbers = 40'000'000;
constexpr Index cached_samples = 1000;
// Empirical: shorter residuals are quicker to model than to compress.
constexpr Index shortest_compressed = 500;
// Derived from the precision of a double: smaller eigenvalues of a Gram matrix are rounding.
constexpr double least_eigenvalue = 1e-13;

}  // namespace

std::shared_ptr<Outputs> Outputs::of(const Goal& goal) {
  auto outputs = std::make_shared<Outputs>(goal);
  return std::ranges::count(outputs->determined_, true) > 0 ? outputs : nullptr;
}

Outputs::Outputs(Goal goal) : goal_(std::move(goal)) {
  if (goal_.criteria.empty()) determined_.push_back(residuals() || !goal_.expression.empty());
  for (const Criterion& criterion : goal_.criteria)
    determined_.push_back(!criterion.expression.empty());
  for (const Constraint& constraint : goal_.constraints) {
    const bool formula = !residuals() && (!constraint.expression.empty() || goal_.several_cases());
    for (const double bound : {constraint.lower, constraint.upper}) {
      if (std::isfinite(bound)) determined_.push_back(formula);
    }
  }
  functions_.resize(determined_.size());
}

/// The lengths of the series are known only once one simulation has given them.
void Outputs::bind(const Observations& outputs) {
  const std::shared_ptr<const GoalFormulas> formulas = goal_.formulas(outputs.lengths());
  read_.assign(formulas->outputs_read.begin(), formulas->outputs_read.end());
  length_ = static_cast<Index>(outputs.size());
  std::size_t row = 0;
  const auto add = [&](const std::optional<GoalFormula>& formula, double origin, double factor) {
    if (determined_[row]) functions_[row] = make_formula(formula.value(), origin, factor);
    ++row;
  };
  for (const std::optional<GoalFormula>& objective : formulas->objectives) {
    const Sense sense = goal_.criteria.empty() ? goal_.sense : goal_.criteria[row].sense;
    add(objective, 0, sense == Sense::maximize ? -1 : 1);
  }
  // As in Goal::relative_excesses.
  const auto per = [](double bound) { return bound == 0 ? 1 : 1 / std::abs(bound); };
  for (std::size_t i = 0; i < goal_.constraints.size(); ++i) {
    const Constraint& bounds = goal_.constraints[i];
    if (std::isfinite(bounds.lower))
      add(formulas->constraints[i], bounds.least(), -per(bounds.lower));
    if (std::isfinite(bounds.upper))
      add(formulas->constraints[i], bounds.most(), per(bounds.upper));
  }
}

Matrix Outputs::inputs(const Matrix& parameters, const Matrix& outputs) const {
  if (residuals()) return outputs;
  Matrix all = Matrix::Zero(outputs.rows(), parameters.cols() + length_);
  all.leftCols(parameters.cols()) = parameters;
  for (Index j = 0; j < outputs.cols(); ++j) all.col(parameters.cols() + read_[j]) = outputs.col(j);
  return all;
}

void Outputs::remember(Index id, const Observations& observations, const Observations& outputs) {
  const Observations& series = residuals() ? observations : outputs;
  if (series.empty()) return;
  if (series_.empty() && residuals()) functions_.front() = make_loss(goal_.fit, series.lengths());
  if (series_.empty() && !residuals()) bind(outputs);
  if (id >= std::ssize(series_)) series_.resize(id + 1);
  series_[id] = series;
  if (!residuals()) return;
  forecasts_.resize(series_.size());
  forecasts_[id] = outputs;
}

bool Outputs::has(Index id) const {
  return id >= 0 && id < std::ssize(series_) && !series_[id].empty();
}

std::vector<Outputs::Entry*> Outputs::load(const Vector& ids) {
  ++uses_;
  std::vector<Entry*> entries;
  for (const double id : ids) {
    assert(has(round_up(id)));
    entries.push_back(&cache_[round_up(id)]);
    entries.back()->last_use = uses_;
  }
  const auto length = static_cast<Index>(series_[round_up(ids[0])].size());
  const Index room = std::max(ids.size(), std::min(cached_samples, cached_numbers / length));
  while (std::ssize(cache_) > room) {
    cache_.erase(std::ranges::min_element(cache_, {}, [](auto& e) { return e.second.last_use; }));
  }
  for (Index i = 0; i < ids.size(); ++i) {
    if (entries[i]->values.size() > 0) continue;
    const Observations& series = series_[round_up(ids[i])];
    const std::vector<double> all = residuals() ? goal_.fit.residuals(series) : *series.values();
    entries[i]->values = Vector::Map(all.data(), std::ssize(all));
    if (!residuals()) entries[i]->values = entries_of(entries[i]->values, read_);
    entries[i]->squares = entries[i]->values.squaredNorm();
  }
  return entries;
}

OutputTable Outputs::table(const Vector& ids) {
  const std::vector<Entry*> entries = load(ids);
  const Vector& base = entries.front()->values;
  if (residuals() && goal_.fit.loss == Loss::squares && goal_.fit.plain() &&
      base.size() > std::max(shortest_compressed, 2 * ids.size())) {
    return compress(entries, ids);
  }
  OutputTable table{base, Matrix(base.size(), ids.size())};
  for (Index i = 0; i < ids.size(); ++i) table.differences.col(i) = entries[i]->values - base;
  return table;
}

/// Classical multidimensional scaling: distances give the inner products, and those coordinates.
/// A distance is as exact as the difference is small, and serves for every base.
OutputTable Outputs::compress(const std::vector<Entry*>& entries, const Vector& ids) {
  const Index count = ids.size();
  Matrix distances = Matrix::Zero(count, count);
  for (Index i = 0; i < count; ++i) {
    for (Index j = 0; j < count; ++j) {
      if (ids[j] >= ids[i]) continue;
      const auto [known, fresh] = entries[i]->distances.try_emplace(round_up(ids[j]));
      if (fresh) known->second = (entries[i]->values - entries[j]->values).squaredNorm();
      distances(i, j) = distances(j, i) = known->second;
    }
  }
  const Vector lengths = distances.col(0).cwiseSqrt().cwiseMax(tiny);
  Matrix cosines(count, count);
  Vector along(count);  // The base's component along each difference.
  for (Index i = 0; i < count; ++i) {
    along[i] = (entries[i]->squares - entries[0]->squares - distances(i, 0)) / (2 * lengths[i]);
    cosines.col(i) = (distances.col(0).array() + distances(i, 0) - distances.col(i).array()) /
                     (2 * lengths[i] * lengths.array());
  }
  const auto [values, vectors] = spectrum(cosines);
  const Index rank = (values.array() > least_eigenvalue * values.maxCoeff()).count();
  const Vector roots = values.tail(rank).cwiseSqrt();

  // The last row holds the part of the base that no difference changes.
  OutputTable table{Vector(rank + 1), Matrix::Zero(rank + 1, count)};
  table.differences.topRows(rank) =
      roots.asDiagonal() * vectors.rightCols(rank).transpose() * lengths.asDiagonal();
  table.base.head(rank) = inner_products(vectors.rightCols(rank), along).cwiseQuotient(roots);
  table.base[rank] =
      std::sqrt(std::max(0.0, entries[0]->squares - table.base.head(rank).squaredNorm()));
  return table;
}

}  // namespace hjmad::adaptive
