#include "hjmad/method/adaptive/model/known_function.h"

#include <algorithm>
#include <cmath>

#include "hjmad/problem/misfit.h"
#include "hjmad/problem/parameter.h"

namespace hjmad::adaptive {
namespace {

class LossFunction final : public KnownFunction {
 public:
  explicit LossFunction(Loss loss) : loss_(loss) {}

  PiecewiseLinear linearise(const Jet& inputs) const override {
    const auto& [r, slopes] = inputs;
    const double total = total_loss(loss_, {r.data(), static_cast<std::size_t>(r.size())});
    PiecewiseLinear model{.width = static_cast<std::size_t>(1 + slopes.rows()), .smooth = {total}};
    model.smooth.resize(model.width);
    if (smooth()) {
      Vector::Map(model.smooth.data() + 1, slopes.rows()) =
          product(slopes, 2 * weights(r).cwiseProduct(r));
    }
    // |r| is the larger of r and −r.
    for (Index i = 0; i < r.size() && !smooth() && slopes.rows() > 0; ++i) {
      for (const double sign : {1.0, -1.0}) {
        model.pieces.push_back(sign * r[i] - (loss_ == Loss::largest ? total : std::abs(r[i])));
        for (const double slope : slopes.col(i)) model.pieces.push_back(sign * slope);
      }
      if (loss_ == Loss::absolute || i + 1 == r.size())
        model.first_piece.push_back(model.pieces.size() / model.width);
    }
    model.first_kink.push_back(model.kinks());
    return model;
  }

  std::optional<Matrix> curvature(const Jet& inputs) const override {
    const Index n = inputs.slopes.rows();
    return smooth() ? scatter(inputs.slopes, 2 * weights(inputs.values)) : Matrix::Zero(n, n);
  }

 private:
  bool smooth() const { return loss_ == Loss::squares || loss_ == Loss::huber; }

  /// Huber's loss is minimised as reweighted least squares.
  Vector weights(const Vector& r) const {
    return ((loss_ == Loss::huber ? huber_threshold : infinity) / r.array().abs()).min(1);
  }

  Loss loss_;
};

std::span<const double> span_of(const Vector& values) {
  return {values.data(), static_cast<std::size_t>(values.size())};
}

/// With the noise that suits the residuals best held fixed, the misfit is a weighted loss. That has
/// the misfit's slopes, and lies above it, as in iteratively reweighted least squares.
class NoiseFunction final : public KnownFunction {
 public:
  NoiseFunction(Loss loss, Misfit misfit) : loss_(loss), misfit_(std::move(misfit)) {}

  PiecewiseLinear linearise(const Jet& inputs) const override {
    const auto [value, series] = misfit_.weigh(span_of(inputs.values));
    const auto [jet, weights] = standardised(inputs, series);
    PiecewiseLinear model = loss_.linearise({jet.values, jet.slopes * weights.asDiagonal()});
    model.smooth[0] = value;
    return model;
  }

  std::optional<Matrix> curvature(const Jet& inputs) const override {
    const auto [jet, weights] = standardised(inputs, misfit_.weigh(span_of(inputs.values)).series);
    return loss_.curvature({jet.values, jet.slopes * weights.cwiseSqrt().asDiagonal()});
  }

 private:
  /// Independent residuals of level 1, and the weight of each one's loss.
  static std::pair<Jet, Vector> standardised(Jet jet, const std::vector<Misfit::Series>& series) {
    Matrix columns = side_by_side(jet.values, jet.slopes.transpose());
    Vector weights(columns.rows());
    for (const auto& [first, size, level, correlation, weight] : series) {
      auto rows = columns.middleRows(static_cast<Index>(first), static_cast<Index>(size));
      for (auto column : rows.colwise()) decorrelate({column.data(), size}, correlation);
      rows *= weight > 0 ? 1 / level : 0;
      weights.segment(static_cast<Index>(first), rows.rows()).setConstant(weight * level * level);
    }
    jet = {columns.col(0), columns.rightCols(columns.cols() - 1).transpose()};
    return {std::move(jet), weights};
  }

  LossFunction loss_;
  Misfit misfit_;
};

class KlingGuptaFunction final : public KnownFunction {
 public:
  explicit KlingGuptaFunction(Misfit misfit) : misfit_(std::move(misfit)) {}

  PiecewiseLinear linearise(const Jet& inputs) const override {
    const auto& [r, slopes] = inputs;
    PiecewiseLinear model{.width = static_cast<std::size_t>(1 + slopes.rows()),
                          .smooth = {misfit_.value(span_of(r))}};
    model.smooth.resize(model.width);
    if (slopes.rows() > 0) {
      Vector::Map(model.smooth.data() + 1, slopes.rows()) =
          product(slopes, Vector::Map(misfit_.kge_gradient(span_of(r)).data(), r.size()));
    }
    model.first_kink.push_back(0);
    return model;
  }

 private:
  Misfit misfit_;
};

class FormulaFunction final : public KnownFunction {
 public:
  FormulaFunction(GoalFormula formula, double origin, double factor)
      : formula_(std::move(formula)), origin_(origin), factor_(factor) {}

  PiecewiseLinear linearise(const Jet& inputs) const override {
    const auto& [values, slopes] = inputs;
    const double sign = std::copysign(1.0, factor_);
    PiecewiseLinear model =
        formula_.linearize({values.data(), static_cast<std::size_t>(values.size())},
                           {slopes.data(), static_cast<std::size_t>(slopes.size())},
                           static_cast<std::size_t>(slopes.rows()), sign);
    for (std::size_t m = 0; m < model.members(); ++m)
      model.smooth[m * model.width] -= sign * origin_;
    for (double& number : model.smooth) number *= std::abs(factor_);
    for (double& number : model.pieces) number *= std::abs(factor_);
    return model;
  }

 private:
  GoalFormula formula_;
  double origin_, factor_;
};

}  // namespace

double KnownFunction::value(const Vector& inputs) const {
  const std::vector<double> members = linearise({inputs, Matrix(0, inputs.size())}).smooth;
  return Vector::Map(members.data(), std::ssize(members)).maxCoeff<Eigen::PropagateNaN>();
}

std::unique_ptr<KnownFunction> make_formula(GoalFormula formula, double origin, double factor) {
  return std::make_unique<FormulaFunction>(std::move(formula), origin, factor);
}

std::unique_ptr<KnownFunction> make_loss(const Fit& fit, const std::vector<std::size_t>& lengths) {
  if (fit.plain()) return std::make_unique<LossFunction>(fit.loss);
  if (fit.loss == Loss::kge) return std::make_unique<KlingGuptaFunction>(Misfit(fit, lengths));
  return std::make_unique<NoiseFunction>(fit.loss, Misfit(fit, lengths));
}

}  // namespace hjmad::adaptive
