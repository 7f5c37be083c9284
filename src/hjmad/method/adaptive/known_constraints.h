#pragma once

#include <vector>

#include "hjmad/method/adaptive/box.h"
#include "hjmad/method/adaptive/local_model.h"

namespace hjmad::adaptive {

/// A model with the known constraints as further excesses, one for each bound. These are exact, and
/// their derivatives are differences. The model and the box must outlive it.
class WithKnownConstraints final : public LocalModel {
 public:
  WithKnownConstraints(const LocalModel& model, const Box& box);

  const Gaussian& frame() const override { return model_->frame(); }
  Index outputs() const override { return model_->outputs() + std::ssize(sides_); }
  Matrix predict(const Matrix& points) const override;
  Expansion expand(Index output, const Vector& z, Expansion::Order order,
                   double smoothing) const override;
  std::vector<double> newton_steps(double radius) const override {
    return model_->newton_steps(radius);
  }
  double error(Index output) const override {
    return output < model_->outputs() ? model_->error(output) : 0;
  }
  double correlation() const override { return model_->correlation(); }

 private:
  struct Side {
    const Formula* formula;
    double bound;
    double sign;  ///< 1 for an upper bound, and −1 for a lower one.
  };

  double excess(const Side& side, const Vector& x) const;
  Vector gradient(const Side& side, const Vector& x) const;
  Matrix hessian(const Side& side, const Vector& x, const Vector& slope) const;

  const LocalModel* model_;
  const Box* box_;
  std::vector<Side> sides_;
};

}  // namespace hjmad::adaptive
