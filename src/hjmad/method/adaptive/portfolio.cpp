// The one scheduler. It shares the workers among the sources that a strategy runs, and routes the
// results back to them.

#include "hjmad/method/adaptive/portfolio.h"

#include <algorithm>
#include <stdexcept>
#include <string>
#include <utility>

#include "hjmad/method/adaptive/convergence_test.h"
#include "hjmad/method/adaptive/front/trade_off.h"
#include "hjmad/method/adaptive/global/multistart.h"
#include "hjmad/method/adaptive/posterior/after_fit.h"
#include "hjmad/method/adaptive/proposals.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/penalties.h"

namespace hjmad::adaptive {
namespace {

// Counts the changes to what the state holds or means.
constexpr Index state_version = 6;

class Portfolio final : public Method {
 public:
  Portfolio(Setting setting, const MethodOptions& options)
      : setting_(std::make_shared<Setting>(std::move(setting))),
        seed_(options.seed),
        exact_batch_(options.batch.has_value()),
        penalties_(setting_->criteria),
        convergence_(setting_->dimension(), options.tolerance) {
    Random random = next_random();
    strategy_ =
        setting_->criteria > 1 ? make_trade_off(setting_) : make_multistart(setting_, random);
    if (options.posterior) strategy_ = with_posterior(setting_, std::move(strategy_));
    proceed(random);
  }

  std::unique_ptr<Proposals> ask() const override {
    const std::vector<Share> shares = this->shares();
    // A source that has the workers to itself gets its round in one batch.
    const Index width = setting_->width;
    const auto alone = std::ranges::find(shares, 1.0, &Share::weight);
    const Index wanted = exact_batch_ || alone == shares.end() ? 0 : lane(alone->id).missing();
    auto proposals = std::make_unique<SharedProposals>(
        setting_, seed_, std::max<Index>(1, (wanted + width / 2) / width) * width);
    for (const auto& [id, source, weight] : shares)
      proposals->add(lane(id), source->gaussian(), weight);
    return proposals;
  }

  std::optional<Iterate> tell(std::span<const Evaluation> evaluations) override {
    const Position before = strategy_->position();
    const Samples samples = samples_of(evaluations);
    Indices sources;
    for (const Evaluation& evaluation : evaluations) sources.push_back(evaluation.origin.source);
    for (const Share& share : shares()) lane(share.id).take(samples, evaluations, share.weight);
    if (!evaluations.empty()) strategy_->observe(samples, sources);
    Random random = next_random();
    proceed(random);
    convergence_.note(strategy_->standing(), samples.size(),
                      real(samples.size()) / real(setting_->width));

    // A batch is an iteration to the user, even if a source has waited for more samples.
    told_ += samples.size();
    if (setting_->async && told_ < setting_->width) return std::nullopt;
    told_ = 0;
    const Position after = strategy_->position();
    const double t = before.sigma * before.sigma / (after.delta > 0 ? after.delta : 1);
    return Iterate{.x = setting_->box.to_point(before.x),
                   .t = std::clamp(t, tiny * tiny, huge * huge),
                   .delta = after.delta,
                   .gradient = setting_->box.per_axis(after.gradient)};
  }

  void adopt(std::span<const Evaluation> evaluations) override {
    if (evaluations.empty()) return;
    Random random = next_random();
    strategy_->adopt(samples_of(evaluations), random);
    proceed(random);
    convergence_.note(strategy_->standing(), 0, 0);
  }

  Point estimate() const override { return setting_->box.to_point(strategy_->estimate()); }

  Convergence convergence() const override { return convergence_.level(); }
  double tolerance() const override { return convergence_.tolerance(); }
  bool posterior_settled() const override { return strategy_->posterior_settled(); }

  State save() const override {
    State state;
    Portfolio(*this).serialize(Serializer::saving(state));
    state.set_reals("ewma_gradient", setting_->box.per_axis(strategy_->position().gradient));
    return state;
  }

  void restore(const State& state, const SampleTable& samples) override {
    if (setting_->outputs) {
      samples.for_each([&](const Sample& sample) {
        setting_->outputs->remember(sample.id, sample.outcome.observations, sample.outcome.outputs);
      });
    }
    try {
      serialize(Serializer::restoring(state));
    } catch (const std::runtime_error& error) {
      throw InputError(std::string("the adaptive method cannot go on from this state: ") +
                       error.what());
    }
    if (!setting_->async) return;
    Random random = next_random();  // There may be more workers now.
    proceed(random);
  }

 private:
  Random next_random() {
    return {seed_, Random::Stream::adaptive, static_cast<std::uint64_t>(++decisions_)};
  }

  /// Their weights add up to 1.
  std::vector<Share> shares() const {
    std::vector<Share> shares = strategy_->shares();
    double total = 0;
    for (const Share& share : shares) total += share.weight;
    for (Share& share : shares) share.weight /= total;
    return shares;
  }

  Lane& lane(Index id) { return *std::ranges::find(lanes_, id, &Lane::id); }
  const Lane& lane(Index id) const { return *std::ranges::find(lanes_, id, &Lane::id); }

  /// Advances each source whose round is over, and lets the strategy replace those that end.
  void proceed(Random& random) {
    advance_sources(random);
    strategy_->review(random);
    while (advance_sources(random)) strategy_->review(random);
    const std::vector<Share> running = shares();
    std::erase_if(lanes_, [&](const Lane& one) {
      return std::ranges::count(running, one.id(), &Share::id) == 0;
    });
  }

  /// Returns whether there was any.
  bool advance_sources(Random& random) {
    bool any = false;
    for (const auto& [id, source, weight] : shares()) {
      if (std::ranges::count(lanes_, id, &Lane::id) == 0) lanes_.emplace_back(*setting_, id);
      Lane& own = lane(id);
      if (own.missing() > 0) continue;
      const Index workers = std::max<Index>(1, std::lround(weight * real(setting_->width)));
      own.advance(*source, workers, next_ticket_, random);
      any = true;
    }
    return any;
  }

  /// A penalty value makes a failure.
  Samples samples_of(std::span<const Evaluation> evaluations) {
    const Index count = std::ssize(evaluations);
    Samples samples{Matrix(setting_->dimension(), count),
                    setting_->nothing().result.replicate(1, count), Vector(count)};
    for (Index i = 0; i < count; ++i) {
      const Evaluation& one = evaluations[i];
      samples.x.col(i) = setting_->box.from_point(one.x);
      samples.ids[i] = real(one.id);
      if (one.failed()) continue;
      if (setting_->outputs) setting_->outputs->remember(one.id, one.observations, one.outputs);
      samples.results(0, i) = one.cost;
      std::ranges::copy(one.costs, samples.results.col(i).data());
      std::ranges::copy(one.excesses, samples.results.col(i).data() + setting_->criteria);
      // Some simulators report trouble as the largest double, and differences must stay finite.
      samples.results.col(i) = samples.results.col(i).cwiseMax(-huge).cwiseMin(huge);
    }

    for (Index k = 0; k < setting_->criteria; ++k) {
      // The least come first, since only they show the others up.
      for (const Index i : ascending(samples.results.row(k)))
        penalties_[k].learn(samples.results(k, i), evaluations[i].id);
    }
    // A high cost of one criterion may be the price of a low one of another, and one that is worked
    // out from outputs may be vast and true.
    const auto is_penalty = [&](const Vector& result) {
      if (setting_->criteria == 1 && !setting_->composite())
        return penalties_[0].is_likely(result[0]);
      for (Index k = 0; k < setting_->criteria; ++k) {
        if (penalties_[k].is_sure(result[k])) return true;
      }
      return false;
    };
    for (auto result : samples.results.colwise()) {
      if (is_penalty(result)) result.setConstant(not_a_number);
    }
    strategy_->discard(is_penalty);
    return samples;
  }

  void serialize(const Serializer& io) {
    Index version = state_version;
    io("adaptive_version", version);
    if (version != state_version) {
      throw std::runtime_error("it has version " + std::to_string(version) +
                               ", and this release reads version " + std::to_string(state_version));
    }
    for (std::size_t k = 0; k < penalties_.size(); ++k) {
      const std::vector<double> numbers = penalties_[k].save();
      Vector stored = io.restores() ? Vector() : Vector::Map(numbers.data(), std::ssize(numbers));
      io("penalties/" + std::to_string(k), stored);
      io.require(penalties_[k].restore({stored.begin(), stored.end()}), "penalties");
    }
    strategy_->serialize(io);
    io.list("lanes", lanes_, Lane(*setting_, 0));
    for (const Share& share : strategy_->shares())
      io.require(std::ranges::count(lanes_, share.id, &Lane::id) == 1, "lanes");
    convergence_.serialize(io.group("convergence"));
    io("next_ticket", next_ticket_);
    io("decisions", decisions_);
    io("told", told_);
  }

  std::shared_ptr<const Setting> setting_;
  std::uint64_t seed_;
  bool exact_batch_;
  std::shared_ptr<Strategy> strategy_;
  std::vector<Lane> lanes_;
  std::vector<Penalties> penalties_;  ///< For each criterion.
  ConvergenceTest convergence_;
  Index next_ticket_ = 0;
  Index decisions_ = 0;  ///< Selects the next random numbers.
  Index told_ = 0;       ///< The results since the last iterate.
};

}  // namespace
}  // namespace hjmad::adaptive

namespace hjmad {

std::unique_ptr<Method> make_adaptive_method(const Space& space, const Goal& goal,
                                             const MethodOptions& options, std::size_t workers) {
  const bool async = options.schedule == Schedule::async;
  const std::size_t width = async ? workers : options.batch.value_or(workers);
  adaptive::Setting setting{
      .box = adaptive::Box(space),
      .criteria = std::max<adaptive::Index>(1, std::ssize(goal.criteria)),
      .excesses = std::ssize(goal.excesses(std::vector<double>(goal.constraints.size()))),
      .width = std::max<adaptive::Index>(1, static_cast<adaptive::Index>(width)),
      .noisy = goal.noisy,
      .async = async,
      .parts = options.parts};
  if (setting.has_model()) setting.outputs = adaptive::Outputs::of(goal);
  return std::make_unique<adaptive::Portfolio>(std::move(setting), options);
}

}  // namespace hjmad
