// What a chain evaluates next.

#include <algorithm>

#include "hjmad/method/adaptive/chain.h"
#include "hjmad/method/adaptive/model_prox.h"

namespace hjmad::adaptive {
namespace {

// From this fidelity on, only the least share of a population is evaluated.
constexpr double high_fidelity = 0.75;
constexpr double least_share = 0.1;
// Under the async schedule, a round takes this share of the results that are in flight.
constexpr double async_round = 0.15;
// The share of a large batch that lies about the prox, and how far off as a share of the step.
constexpr double probe_share = 0.25;
constexpr double probe_scale = 0.8;
// Above this fidelity, that share is larger.
constexpr double probe_fidelity = 0.9;
constexpr double sure_probe_share = 0.7;

}  // namespace

void Chain::plan_round(const std::optional<Model>& model, const Merit& merit, Index share,
                       Random& random) {
  const Index n = gaussian_.dimension();
  if (setting_->async) share = whole(async_round * real(share));
  const bool with_prox = model && !failed(best_.result) && (!setting_->noisy || trusted());
  agenda_.replace(with_prox ? prox_points(*model, merit, share, random) : Matrix(n, 0));

  const double doubt =
      std::clamp((high_fidelity - fidelity_) / (high_fidelity - low_fidelity), 0.0, 1.0);
  const Index real_samples = whole(real(population_) * (least_share + (1 - least_share) * doubt));
  // While steps to the prox succeed, they are nearly all that is evaluated.
  const Index samples = descended_ && trusted() ? (patient_ ? 1 : 0)
                                                : std::max<Index>(real_samples - draws_.size(), 0);
  // In many dimensions a fit costs more, and one sample changes it less.
  round_size_ = std::max(
      {std::min<Index>(agenda_.size(), 1) + samples, 1 + n / 8, setting_->async ? share : 1});
  chosen_.clear();
  sampled_.clear();
}

/// The prox, and with workers to spare, the prox at other times t and samples about it.
Matrix Chain::prox_points(const Model& model, const Merit& merit, Index share,
                          Random& random) const {
  const Box& box = setting_->box;
  const Gaussian& frame = model.frame();
  const Index n = box.dimension();
  const bool from_best = fidelity_ > low_fidelity;
  const Vector from = from_best ? best_.x : gaussian_.x;
  const std::optional<Frontier> frontier = surrogate_.frontier(frame);
  const auto prox_within = [&](double radius) {
    Vector prox = model_prox(model, box, merit, frontier, from, radius);
    if (frontier) return prox;
    for (int halving = 0; halving < 4 && failed(surrogate_.predict(model, prox)); ++halving) {
      prox = box.snap((prox + from) / 2);
    }
    return prox;
  };

  const double radius = (from_best ? reach_ : 1) * normal_length(n) * gaussian_.sigma / frame.sigma;
  Matrix points = prox_within(radius);
  const double length = (frame.whiten(points) - frame.whiten(from)).norm();
  if (!(length > 0)) return Matrix::Zero(n, 0);
  const bool held_back = length > 0.8 * radius;
  if (share >= 6) points = side_by_side(points, prox_within(held_back ? 3 * radius : length / 2));
  if (share >= 12 && held_back) points = side_by_side(points, prox_within(radius / 3));

  const Index probes =
      std::min(static_cast<Index>((fidelity_ > probe_fidelity ? sure_probe_share : probe_share) *
                                  real(share - 2)),
               Model::capacity(n));
  if (!from_best || probes <= 0) return points;
  const Gaussian about{points.col(0), probe_scale * frame.sigma * length / normal_length(n),
                       gaussian_.factor};
  return side_by_side(points, box.snap_each(about.colour(normal_matrix(n, probes, random))));
}

}  // namespace hjmad::adaptive
