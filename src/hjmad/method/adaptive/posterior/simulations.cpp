#include "hjmad/method/adaptive/posterior/simulations.h"

#include <algorithm>
#include <numeric>
#include <set>

namespace hjmad::adaptive {
namespace {

// Twice what one model takes. It bounds the size of a checkpoint.
constexpr Index most_simulations = 3000;

template <typename Read>
Matrix table_of(const Vector& ids, const Indices& rows, Read read) {
  Matrix table(std::ssize(rows), ids.size());
  for (Index j = 0; j < ids.size() && !rows.empty(); ++j) {
    const Observations::Values values = read(round_up(ids[j])).values();
    for (Index i = 0; i < table.rows(); ++i) table(i, j) = (*values)[rows[i]];
  }
  return table;
}

}  // namespace

Indices indices_from(Index first, Index count) {
  Indices indices(static_cast<std::size_t>(count));
  std::iota(indices.begin(), indices.end(), first);
  return indices;
}

Indices spaced(const Indices& all, Index count) {
  if (std::ssize(all) <= count) return all;
  Indices some;
  for (Index k = 0; k < count; ++k)
    some.push_back(all[(2 * k + 1) * std::ssize(all) / (2 * count)]);
  return some;
}

Indices where(const Eigen::Array<bool, Eigen::Dynamic, 1>& holds) {
  Indices indices;
  for (Index i = 0; i < holds.size(); ++i) {
    if (holds[i]) indices.push_back(i);
  }
  return indices;
}

void Simulations::add(const Samples& samples) {
  // A point may be proposed twice, and a failure may be tried again.
  std::set<double> ids;
  Indices fresh;
  for (const Index i : samples.ranking()) {
    if (std::ssize(fresh) < most_simulations && ids.insert(samples.ids[i]).second)
      fresh.push_back(i);
  }
  const auto stays = [&](double id) { return !ids.contains(id); };
  if (!std::ranges::all_of(samples_.ids, stays))
    samples_ = samples_.select(where(samples_.ids.unaryExpr(stays)));
  samples_.add(samples.select(fresh));
}

void Simulations::discard(const std::function<bool(const Vector&)>& is_penalty) {
  for (auto result : samples_.results.colwise()) {
    if (!std::isnan(result[0]) && is_penalty(result)) result.setConstant(not_a_number);
  }
}

void Simulations::trim(const Vector& needed) {
  if (samples_.size() <= most_simulations + needed.size()) return;
  const std::set<double> ids(needed.begin(), needed.end());
  const Indices ranking = samples_.ranking();
  Indices kept;
  for (Index k = 0; k < samples_.size(); ++k) {
    if (k < most_simulations / 2 || ids.contains(samples_.ids[ranking[k]]))
      kept.push_back(ranking[k]);
  }
  std::ranges::sort(kept);
  samples_ = samples_.select(kept);
}

Samples Simulations::with_ids(const Vector& ids) const {
  Indices places;
  for (const double id : ids) {
    const Index place = std::ranges::find(samples_.ids, id) - samples_.ids.begin();
    if (place < samples_.size()) places.push_back(place);
  }
  return samples_.select(places);
}

const Deviance& Simulations::deviance() const {
  const Outputs& outputs = *setting_->outputs;
  if (!deviance_) deviance_.emplace(outputs.goal().fit, outputs.series(any_success()));
  return *deviance_;
}

Vector Simulations::deviances(const Samples& some) const {
  Vector values = Vector::Constant(some.size(), infinity);
  for (const Index i : numbers_in(some.results.row(0))) {
    const auto [known, fresh] = deviances_.try_emplace(round_up(some.ids[i]));
    if (fresh) known->second = deviance()(residuals(some.ids.segment(i, 1)))[0];
    values[i] = known->second;
  }
  return values;
}

Matrix Simulations::residuals(const Vector& ids) const {
  Matrix table;
  for (Index j = 0; j < ids.size(); ++j) {
    const Vector one = deviance().residuals(setting_->outputs->series(round_up(ids[j])));
    if (j == 0) table.resize(one.size(), ids.size());
    table.col(j) = one.cwiseMax(-1e100).cwiseMin(1e100);  // Their squares must add up.
  }
  return table;
}

Matrix Simulations::observations(const Vector& ids, const Indices& rows) const {
  return table_of(ids, rows, [&](Index id) { return setting_->outputs->series(id); });
}

Matrix Simulations::forecasts(const Vector& ids, const Indices& rows) const {
  return table_of(ids, rows, [&](Index id) { return setting_->outputs->forecasts(id); });
}

std::vector<Indices> Simulations::forecast_rows() const {
  const std::vector<Slot> slots = setting_->outputs->goal().slots();
  const std::vector<std::size_t> lengths = setting_->outputs->forecasts(any_success()).lengths();
  std::vector<Indices> rows;
  Index first = 0;
  for (std::size_t i = 0; i < lengths.size() && slots[i].kind == Slot::Kind::output; ++i) {
    rows.push_back(indices_from(first, static_cast<Index>(lengths[i])));
    first += std::ssize(rows.back());
  }
  return rows;
}

}  // namespace hjmad::adaptive
