#include "hjmad/method/adaptive/posterior/after_fit.h"

#include <algorithm>
#include <utility>

#include "hjmad/method/adaptive/convergence_test.h"
#include "hjmad/method/adaptive/posterior/explorer.h"
#include "hjmad/problem/errors.h"

namespace hjmad::adaptive {
namespace {

// A gain in −2 log likelihood that moves the best point by a third of a standard error.
constexpr double negligible_deviance = 0.1;

class AfterFit final : public Strategy {
 public:
  AfterFit(const std::shared_ptr<const Setting>& setting, std::shared_ptr<Strategy> search)
      : setting_(setting),
        search_(std::move(search)),
        explorer_(setting),
        convergence_(setting->dimension(), std::nullopt) {}

  /// The posterior comes first, then the scouts, and then the search.
  std::vector<Share> shares() override {
    std::vector<Share> shares;
    double left = 1;
    if (explorer_.running()) {
      shares.push_back({id_, &explorer_,
                        std::min(1.0, real(explorer_.useful_workers()) / real(setting_->width))});
      left -= shares.back().weight;
    }
    for (const std::vector<Share>& group :
         {explorer_.scouts().shares(first_id), search_->shares()}) {
      double total = 0;
      for (const Share& share : group) total += share.weight;
      for (const auto& [id, source, weight] : group)
        shares.push_back({id, source, left * weight / total});
      if (total > 0) left = 0;
    }
    return shares;
  }

  void observe(const Samples& samples, const Indices& sources) override {
    search_->observe(samples, sources);
    explorer_.add(samples);
    convergence_.note(standing(), samples.size(), real(samples.size()) / real(setting_->width));
  }

  void adopt(const Samples& samples, Random& random) override {
    search_->adopt(samples, random);
    explorer_.add(samples);
  }

  void discard(const std::function<bool(const Vector&)>& is_penalty) override {
    search_->discard(is_penalty);
    explorer_.discard(is_penalty);
  }

  void review(Random& random) override {
    search_->review(random);
    explorer_.scouts().review();
    if (explorer_.running()) return;
    if (!explorer_.begun() && convergence_.level() == Convergence::searching) return;
    if (explorer_.open(random)) --id_;
  }

  Position position() const override { return search_->position(); }
  Vector estimate() const override { return search_->estimate(); }

  Standing standing() const override {
    Standing standing = search_->standing();
    standing.tolerance =
        std::max(standing.tolerance, negligible_deviance * explorer_.cost_of_deviance());
    return standing;
  }

  bool posterior_settled() const override { return explorer_.settled(); }

  void serialize(const Serializer& io) override {
    search_->serialize(io);
    const Serializer own = io.group("posterior");
    explorer_.serialize(own);
    convergence_.serialize(own.group("convergence"));
    own("source", id_);
  }

 private:
  /// The search's ids count up from 0, and these down from well below.
  static constexpr Index first_id = -10;

  std::shared_ptr<const Setting> setting_;
  std::shared_ptr<Strategy> search_;
  Explorer explorer_;
  ConvergenceTest convergence_;  ///< The run's own has the user's tolerance, which must not steer.
  Index id_ = first_id - Scouts::most;  ///< The explorer's, which has a new one each time it opens.
};

}  // namespace

std::unique_ptr<Strategy> with_posterior(const std::shared_ptr<const Setting>& setting,
                                         std::shared_ptr<Strategy> search) {
  if (!setting->outputs || !setting->outputs->residuals())
    throw InputError("a posterior needs a fit, and the method's model of its outputs");
  return std::make_unique<AfterFit>(setting, std::move(search));
}

}  // namespace hjmad::adaptive
