#include "hjmad/method/adaptive/fit/smooth_loss.h"

#include <algorithm>
#include <cmath>

namespace hjmad::adaptive {
namespace {

// Empirical: the steps for a smooth loss. In many dimensions each is dear, and the model is linear.
constexpr std::size_t gauss_newton_steps = 10;
constexpr std::size_t steps_in_many_dimensions = 3;
constexpr Index many_dimensions = 40;
// Empirical: the first width as a share of the residuals, and its steps and its factor for each.
constexpr double first_width = 0.2;
constexpr int narrowing_steps = 24;
constexpr double narrowing = 0.65;
// Empirical: this share of the curvature of reweighted least squares keeps Newton's steps on the
// absolute loss from overshooting.
constexpr double reweighted_share = 0.1;

/// A loss, and its first and second derivatives in each residual.
struct Terms {
  double value;
  Vector slopes;
  Vector curvatures;
};

Terms terms_of(Loss loss, const Eigen::ArrayXd& r, double width) {
  if (loss == Loss::absolute) {
    const Eigen::ArrayXd size = (r.square() + width * width).sqrt();
    return {size.sum(), r / size, (reweighted_share + (width / size).square()) / size};
  }
  if (loss == Loss::largest) {
    // The soft maximum of r and −r.
    const double largest = r.abs().maxCoeff();
    const Eigen::ArrayXd up = ((r - largest) / width).exp();
    const Eigen::ArrayXd down = ((-r - largest) / width).exp();
    const double sum = up.sum() + down.sum();
    return {largest + width * std::log(sum), (up - down) / sum, (up + down) / (sum * width)};
  }
  // Huber's loss is minimised as reweighted least squares.
  const Eigen::ArrayXd weights =
      ((loss == Loss::huber ? huber_threshold : infinity) / r.abs()).min(1);
  return {total_loss(loss, {r.data(), r.data() + r.size()}), 2 * weights * r, 2 * weights};
}

}  // namespace

Expansion expand_loss(Loss loss, const Vector& r, const Matrix& jacobian, double smoothing) {
  const Terms terms = terms_of(loss, r, smoothing);
  Expansion at{.value = terms.value};
  if (jacobian.size() == 0) return at;
  at.gradient = inner_products(jacobian, terms.slopes);
  at.hessian = scatter(jacobian.transpose(), terms.curvatures);
  if (loss == Loss::largest)
    at.hessian -= product(at.gradient, at.gradient.transpose()) / smoothing;
  return at;
}

std::vector<double> smoothing_schedule(Loss loss, const Vector& r, double reach, Index dimension) {
  std::vector<double> widths;
  double width = 0;
  if (loss == Loss::absolute || loss == Loss::largest) {
    width = std::max(first_width * std::min(reach, r.cwiseAbs().maxCoeff()), tiny);
    for (int step = 0; step < narrowing_steps; ++step, width *= narrowing) widths.push_back(width);
  }
  const std::size_t last =
      dimension > many_dimensions ? steps_in_many_dimensions : gauss_newton_steps;
  widths.insert(widths.end(), last, width);
  return widths;
}

}  // namespace hjmad::adaptive
