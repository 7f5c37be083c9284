#include "hjmad/method/adaptive/model/surrogate.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "hjmad/method/adaptive/chain/viscosity.h"
#include "hjmad/method/adaptive/model/known_slopes.h"

namespace hjmad::adaptive {
namespace {

// From the precision ε of a double: the step of a central difference, about ε^(1/4).
constexpr double difference_step = 1e-4;

Matrix as_columns(const std::vector<double>& rows, std::size_t width) {
  return Matrix::Map(rows.data(), static_cast<Index>(width),
                     static_cast<Index>(rows.size() / width));
}

Matrix as_columns(const Jet& jet) { return stacked(jet.values.transpose(), jet.slopes); }

Jet jet_of(const OutputModel& model, const Vector& z, bool slopes) {
  return {model.values(z), slopes ? model.slopes(z) : Matrix(0, model.size())};
}

Matrix known_columns(const KnownValues& known, const Gaussian& frame, const Vector& z,
                     bool slopes) {
  const Jet jet = known.jet(frame.colour(z), slopes || known.box.has_levels());
  return slopes ? as_columns({jet.values, frame.whiten_slopes(jet.slopes)})
                : jet.values.transpose();
}

/// A maximum is at most 0 if each of its pieces is. So each piece of a member's first kink makes an
/// excess, and its other kinks keep to their largest pieces.
Matrix excess_columns(const PiecewiseLinear& members) {
  const Matrix smooth = as_columns(members.smooth, members.width);
  const Matrix pieces = as_columns(members.pieces, members.width);
  const auto pieces_of = [&](std::size_t kink) {
    const auto first = static_cast<Index>(members.first_piece[kink]);
    return pieces.middleCols(first, static_cast<Index>(members.first_piece[kink + 1]) - first);
  };
  Matrix columns(smooth.rows(), smooth.cols() + pieces.cols());
  Index used = 0;
  for (std::size_t m = 0; m < members.members(); ++m) {
    Vector rest = smooth.col(static_cast<Index>(m));
    const std::size_t first = members.first_kink[m];
    for (std::size_t kink = first + 1; kink < members.first_kink[m + 1]; ++kink)
      rest += pieces_of(kink).col(argmax(pieces_of(kink).row(0)));
    const Matrix own = first < members.first_kink[m + 1] ? Matrix(pieces_of(first).colwise() + rest)
                                                         : Matrix(rest);
    columns.middleCols(used, own.cols()) = own;
    used += own.cols();
  }
  return columns.leftCols(used);
}

/// The smooth part of a cost, and then its pieces.
Matrix cost_columns(const PiecewiseLinear& cost) {
  return side_by_side(as_columns(cost.smooth, cost.width), as_columns(cost.pieces, cost.width));
}

/// 1 for the largest piece of each kink.
Vector largest_pieces(const PiecewiseLinear& cost) {
  const Vector values = as_columns(cost.pieces, cost.width).row(0);
  Vector weights = Vector::Zero(values.size());
  for (std::size_t kink = 0; kink < cost.kinks(); ++kink) {
    const auto first = static_cast<Index>(cost.first_piece[kink]);
    const auto end = static_cast<Index>(cost.first_piece[kink + 1]);
    weights[first + argmax(values.segment(first, end - first))] = 1;
  }
  return weights;
}

/// Takes the next `count` of some multipliers. There are none before the first step, or if another
/// branch of a formula has become active since.
std::optional<Vector> take(const Vector& multipliers, Index& next, Index count) {
  next += count;
  if (next > multipliers.size()) return std::nullopt;
  return multipliers.segment(next - count, count);
}

Vector medians(const Matrix& misses) {
  Vector sizes(misses.cols());
  for (Index j = 0; j < sizes.size(); ++j) sizes[j] = quantile(misses.col(j).cwiseAbs(), 0.5);
  return sizes;
}

}  // namespace

Indices modelled_excesses(const Setting& setting, bool functions) {
  Indices rows;
  for (Index row = setting.criteria; row < setting.criteria + setting.excesses; ++row) {
    if (!functions || !setting.outputs->determine(row)) rows.push_back(row);
  }
  return rows;
}

Surrogate::Surrogate(std::shared_ptr<const Setting> setting, Gaussian frame, Models models,
                     Samples samples)
    : setting_(std::move(setting)),
      frame_(std::move(frame)),
      models_(std::move(models)),
      samples_(std::move(samples)),
      modelled_(modelled_excesses(*setting_, models_.outputs.has_value())) {
  for (Index row = setting_->criteria; row < setting_->criteria + setting_->excesses; ++row) {
    if (function(row) != nullptr) derived_.push_back(row);
  }
}

const OutputModel& Surrogate::leading_model() const {
  return composite() ? models_.outputs.value() : models_.costs.front().value();
}

const KnownFunction* Surrogate::function(Index row) const {
  return models_.outputs ? setting_->outputs->function(row) : nullptr;
}

Jet Surrogate::inputs(const Vector& z, bool slopes, const Vector& changes) const {
  if (!models_.outputs) return {};
  Jet outputs = jet_of(*models_.outputs, z, slopes);
  if (changes.size() > 0) outputs.values += changes;
  if (setting_->outputs->residuals()) return outputs;
  const Matrix all = setting_->outputs->inputs(
      known_columns(KnownValues::parameters(setting_->box), frame_, z, slopes),
      as_columns(outputs));
  return {all.row(0), all.bottomRows(all.rows() - 1)};
}

/// The inputs, along directions in which only the outputs change.
Jet Surrogate::along(const Jet& inputs, const Matrix& output_slopes) const {
  const Matrix fixed =
      Matrix::Zero(output_slopes.rows(), std::ssize(setting_->box.space().start()));
  return {inputs.values, setting_->outputs->inputs(fixed, output_slopes)};
}

void Surrogate::anchor(const Samples& samples) {
  const Matrix z = frame_.whiten(samples.x);
  const auto shift = [&](std::optional<OutputModel>& model, const Indices& rows) {
    if (!model) return;
    Matrix misses = -model->values(z);
    for (Index j = 0; j < misses.rows(); ++j)
      misses.row(j) += samples.results.row(rows[j]).unaryExpr(model->warp(j));
    model->shift(misses.rowwise().mean());
  };
  for (Index k = 0; k < setting_->criteria; ++k) shift(models_.costs[k], {k});
  shift(models_.excesses, modelled_);
}

Matrix Surrogate::predict(const Matrix& points) const {
  const Matrix z = frame_.whiten(points);
  Matrix results(setting_->criteria + setting_->excesses, points.cols());
  const auto fill = [&](const std::optional<OutputModel>& model, const Indices& rows) {
    const Matrix values = model ? model->values(z) : Matrix();
    for (Index j = 0; j < values.rows(); ++j) {
      results.row(rows[j]) =
          values.row(j).unaryExpr([&](double value) { return model->warp(j).inverse(value); });
    }
  };
  for (Index k = 0; k < setting_->criteria; ++k) fill(models_.costs[k], {k});
  fill(models_.excesses, modelled_);
  for (Index i = 0; i < points.cols() && models_.outputs; ++i) {
    const Vector values = inputs(z.col(i), false).values;
    for (Index row = 0; row < results.rows(); ++row) {
      if (const KnownFunction* f = function(row)) results(row, i) = f->value(values);
    }
  }
  return results;
}

double Surrogate::correlation() const {
  const OutputModel& model = leading_model();
  const Matrix& misses = model.misses();
  const Vector costs = samples_.results.row(0).head(misses.rows());
  if (!composite()) return rank_correlation(costs, costs.unaryExpr(model.warp(0)) - misses);
  Vector predicted(costs.size());
  for (Index i = 0; i < costs.size(); ++i) {
    const Jet left_out = inputs(frame_.whiten(samples_.x.col(i)), false, -misses.row(i));
    predicted[i] = function(0)->value(left_out.values);
  }
  return rank_correlation(costs, predicted);
}

/// What a criterion adds to the cost, as a function of its model's value or its function's.
Aim::Term Surrogate::cost_term(Index criterion, double value) const {
  if (!aim_) return {value, 1, 0};
  const std::optional<OutputModel>& model = models_.costs[criterion];
  const Warp warp = model ? model->warp(0) : Warp();
  const auto slope_at = [&](double warped) {
    return std::exp(-warp.log_slope(warp.inverse(warped)));
  };
  const double slope = slope_at(value);
  const double bend = (slope_at(value + difference_step) - slope_at(value - difference_step)) /
                      (2 * difference_step);
  const Aim::Term term = aim_->term(criterion, warp.inverse(value));
  return {term.value, term.slope * slope, term.curvature * slope * slope + term.slope * bend};
}

Linearisation Surrogate::linearise(const Vector& z, bool slopes) const {
  const Index rows = slopes ? 1 + z.size() : 1;
  const Jet in = inputs(z, slopes);
  Linearisation at{Vector::Zero(rows), Matrix(rows, 0), {0}, Matrix(rows, 0)};
  for (Index k = 0; k < setting_->criteria; ++k) {
    const std::optional<OutputModel>& model = models_.costs[k];
    const PiecewiseLinear cost = model ? PiecewiseLinear() : function(k)->linearise(in);
    Matrix columns = model ? as_columns(jet_of(*model, z, slopes)) : cost_columns(cost);
    const Aim::Term term = cost_term(k, columns(0, 0));
    columns *= term.slope;
    columns(0, 0) = term.value;
    at.smooth += columns.col(0);
    for (std::size_t kink = 1; kink <= cost.kinks(); ++kink)
      at.first_piece.push_back(at.pieces.cols() + static_cast<Index>(cost.first_piece[kink]));
    at.pieces = side_by_side(at.pieces, columns.rightCols(columns.cols() - 1));
  }

  std::vector<Matrix> excesses{at.excesses};
  if (models_.excesses) excesses.push_back(as_columns(jet_of(*models_.excesses, z, slopes)));
  if (!setting_->box.space().constraints().empty())
    excesses.push_back(known_columns(KnownValues::excesses(setting_->box), frame_, z, slopes));
  for (const Index row : derived_) excesses.push_back(excess_columns(function(row)->linearise(in)));
  at.excesses = side_by_side(excesses);
  return at;
}

Matrix Surrogate::hessian(const Vector& z, const Multipliers& multipliers) const {
  const Jet in = inputs(z, true);
  Matrix sum = Matrix::Zero(z.size(), z.size());
  Index next = 0;
  for (Index k = 0; k < setting_->criteria; ++k) {
    const std::optional<OutputModel>& model = models_.costs[k];
    Matrix own = model ? model->hessian(z, model->weights()) : Matrix();
    Vector column = model && aim_ ? as_columns(jet_of(*model, z, true)) : Matrix(0, 1);
    if (!model) {
      const PiecewiseLinear cost = function(k)->linearise(in);
      const Vector largest = largest_pieces(cost);
      const Vector weights =
          joined(Vector::Ones(1), take(multipliers.pieces, next, largest.size()).value_or(largest));
      own = function_hessian(z, in, k, weights);
      column = product(cost_columns(cost), weights);
    }
    if (!aim_) {
      sum += own;
      continue;
    }
    const Aim::Term term = cost_term(k, column[0]);
    sum += term.slope * own + scatter(column.tail(z.size()), Vector{{term.curvature}});
  }
  if (multipliers.excesses.isZero(0)) return sum;

  next = 0;
  if (const std::optional<OutputModel>& model = models_.excesses) {
    const Vector weights = take(multipliers.excesses, next, model->size()).value();
    sum += model->hessian(z, product(model->weights(), weights));
  }
  const KnownValues known = KnownValues::excesses(setting_->box);
  const Index sides = known.at(setting_->box.space().start()).size();
  if (const Vector weights = take(multipliers.excesses, next, sides).value(); !weights.isZero(0)) {
    sum += frame_.whiten_slopes(
        frame_.whiten_slopes(known.hessian(frame_.colour(z), weights)).transpose());
  }
  const Jet values{in.values, Matrix(0, in.values.size())};
  for (const Index row : derived_) {
    const Index count = excess_columns(function(row)->linearise(values)).cols();
    const std::optional<Vector> weights = take(multipliers.excesses, next, count);
    if (weights && !weights->isZero(0)) sum += function_hessian(z, in, row, *weights);
  }
  return sum;
}

/// Of a weighted sum of the columns that a function gives. By the chain rule, that is the
/// function's own curvature along the outputs' slopes, plus the outputs' curvatures times its slope
/// in each.
Matrix Surrogate::function_hessian(const Vector& z, const Jet& inputs, Index row,
                                   const Vector& weights) const {
  const KnownFunction& f = *function(row);
  const auto slope = [&](const Jet& jet) -> Vector {
    const PiecewiseLinear members = f.linearise(jet);
    const Matrix columns =
        row < setting_->criteria ? cost_columns(members) : excess_columns(members);
    if (columns.cols() != weights.size()) return Vector::Constant(jet.slopes.rows(), not_a_number);
    return product(columns.bottomRows(jet.slopes.rows()), weights);
  };
  const auto slope_after = [&](const Vector& step) {
    return slope({inputs.values + inner_products(inputs.slopes, step), inputs.slopes});
  };
  std::optional<Matrix> own = f.curvature(inputs);
  if (own && weights.size() == 1) return *own;  // Gauss and Newton's approximation.
  if (!own)
    own = hessian_by_differences(slope_after, Vector::Constant(z.size(), difference_step), 0);
  const OutputModel& model = models_.outputs.value();
  return *own + model.hessian(z, slope(along(inputs, model.weights())));
}

Vector Surrogate::errors(const Vector& z) const {
  const Point& start = setting_->box.space().start();
  std::vector<Matrix> errors{
      models_.excesses ? medians(models_.excesses->misses()).transpose() : Matrix(1, 0),
      Matrix::Zero(1, KnownValues::excesses(setting_->box).at(start).size())};
  if (!derived_.empty()) {
    const Jet misses = along(inputs(z, false), models_.outputs.value().misses());
    for (const Index row : derived_) {
      const Matrix columns = excess_columns(function(row)->linearise(misses));
      errors.emplace_back(medians(columns.bottomRows(columns.rows() - 1)).transpose());
    }
  }
  return side_by_side(errors).transpose();
}

}  // namespace hjmad::adaptive
