#include "hjmad/method/adaptive/model/known_function.h"

#include <algorithm>
#include <cmath>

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

std::unique_ptr<KnownFunction> make_loss(Loss loss) { return std::make_unique<LossFunction>(loss); }

}  // namespace hjmad::adaptive
