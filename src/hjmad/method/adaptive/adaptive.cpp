// Shares the workers among the chains and the sweep, and routes the results back to them.

#include "hjmad/method/adaptive/adaptive.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

#include "hjmad/method/adaptive/reheating.h"
#include "hjmad/method/adaptive/sweep.h"
#include "hjmad/problem/errors.h"

namespace hjmad::adaptive {
namespace {

// Counts the changes to what the state holds or means.
constexpr Index state_version = 2;
constexpr Index sweep_source = -2;
constexpr Index most_chains = 12;
constexpr Index useful_samples_per_dimension = 14;

class AdaptiveMethod final : public Method {
 public:
  AdaptiveMethod(Setting setting, const MethodOptions& options)
      : setting_(std::make_shared<Setting>(std::move(setting))),
        seed_(options.seed),
        exact_batch_(options.batch.has_value() && !setting_->async),
        archive_(*setting_),
        reheating_(setting_),
        sweep_(setting_, Random(seed_, Random::Stream::adaptive, 0)) {
    chains_.emplace_back(setting_, next_chain_++, reheating_.first());
    Random random = next_random();
    fill_places(random);
  }

  std::unique_ptr<Proposals> ask() const override {
    const bool sweeping = sweep_.active() && sweep_credit_ >= 0;
    const Index wanted = sweeping ? sweep_.agenda().size() : chains_.front().wanted();
    const Index batch = exact_batch_ || chains_.size() > 1
                            ? setting_->width
                            : std::max<Index>(1, (wanted + setting_->width / 2) / setting_->width) *
                                  setting_->width;
    auto plan = std::make_unique<Plan>(setting_, seed_, batch);
    // Async proposals are drawn from for as long as they last, so they hold the whole agendas.
    const Index unlimited = setting_->async ? static_cast<Index>(MethodOptions::largest_batch) : 0;
    const Index left =
        batch - plan->choose(sweep_source, sweep_.agenda(), sweeping ? batch + unlimited : 0);
    for (std::size_t place = 0; place < chains_.size(); ++place) {
      const Chain& chain = chains_[place];
      const Index share = share_of(place, setting_->async ? batch : left);
      const Index chosen = plan->choose(chain.id(), chain.agenda(), share + unlimited);
      plan->sample(chain.id(), chain.gaussian(), setting_->async ? share : share - chosen);
    }
    return plan;
  }

  std::optional<Iterate> tell(std::span<const Observation> observations) override {
    const Chain& lead = chains_.front();
    const Gaussian before{lead.gaussian().x, lead.gaussian().sigma, {}};
    if (!observations.empty()) route(observations);

    Random random = next_random();
    std::optional<Iterate> iterate;
    for (std::size_t place = 0; place < chains_.size(); ++place) {
      Chain& chain = chains_[place];
      if (chain.wanted() > 0) continue;
      chain.iterate(share_of(place, setting_->width), random);
      if (place == 0) iterate = iterate_from(before);
      if (!setting_->parts.reheating) continue;
      if (chain.settled(archive_.best().result) || reheating_.retraces(chain)) {
        reheat(chain, random);
      } else if (chains_.size() == 1 && !setting_->noisy &&
                 archive_.seen() > began_ + stint(chain)) {
        rest(chain, random);
      }
    }
    // A batch is an iteration to the user, even if the chain has waited for more samples.
    return iterate || setting_->async ? iterate : iterate_from(before);
  }

  void adopt(std::span<const Observation> observations) override {
    if (observations.empty()) return;
    const Samples samples = samples_of(observations);
    const Evaluated before = archive_.best();
    archive_.add(samples);
    const Evaluated& best = archive_.best();
    const bool improved = better(best.result, before.result);
    const Samples near = samples.nearest(improved ? best.x : chains_.front().gaussian().x,
                                         2 * Model::capacity(setting_->dimension()));
    if (!improved) return chains_.front().overhear(near, false);
    if (!failed(before.result) && chains_.front().covers(best.x))
      return chains_.front().overhear(near, true);
    Samples known = archive_.samples();
    known.add(near);
    chains_.front() = Chain(setting_, next_chain_++, reheating_.around(best, known));
    unrefined_ = false;
  }

  Point estimate() const override { return setting_->box.to_point(chains_.front().estimate()); }

  State save() const override {
    State state;
    AdaptiveMethod(*this).enter(Ledger::saving(state));
    state.set_reals("ewma_gradient", setting_->box.per_axis(chains_.front().average_gradient()));
    return state;
  }

  void restore(const State& state) override {
    try {
      enter(Ledger::restoring(state));
    } catch (const std::runtime_error& error) {
      throw InputError(std::string("the adaptive method cannot go on from this state: ") +
                       error.what());
    }
    if (!setting_->async) return;
    Random random = next_random();
    fill_places(random);
  }

 private:
  Random next_random() {
    return {seed_, Random::Stream::adaptive, static_cast<std::uint64_t>(++decisions_)};
  }

  /// A chain gains little from more than a few samples for each dimension, so more workers than
  /// that are shared among several.
  void fill_places(Random& random) {
    const Index useful = useful_samples_per_dimension * std::max<Index>(2, setting_->dimension());
    const Index places = setting_->parts.reheating && !setting_->noisy
                             ? std::clamp<Index>(setting_->width / useful, 1, most_chains)
                             : 1;
    while (std::ssize(chains_) > places) chains_.pop_back();
    while (std::ssize(chains_) < places) {
      chains_.emplace_back(setting_, next_chain_++, reheating_.next(archive_, random));
    }
  }

  /// Shares fall as 1, 1/2, 1/3, …: a large population sees through ripples that trap a small one.
  Index share_of(std::size_t place, Index total) const {
    double sum = 0;
    for (std::size_t i = 0; i < chains_.size(); ++i) sum += 1 / static_cast<double>(i + 1);
    return static_cast<Index>(real(total) / (sum * static_cast<double>(place + 1)));
  }

  Samples samples_of(std::span<const Observation> observations) const {
    Samples samples{Matrix(setting_->dimension(), std::ssize(observations)),
                    Matrix::Constant(setting_->outputs, std::ssize(observations), not_a_number)};
    for (Index i = 0; i < samples.size(); ++i) {
      const Observation& observation = observations[i];
      samples.x.col(i) = setting_->box.from_point(observation.x);
      if (observation.failed()) continue;
      // Some simulators report trouble as the largest double, and differences must stay finite.
      const auto tamed = [](double value) { return std::clamp(value, -1e150, 1e150); };
      samples.results(0, i) = tamed(observation.cost);
      std::ranges::transform(observation.excesses, samples.results.col(i).data() + 1, tamed);
    }
    return samples;
  }

  void route(std::span<const Observation> observations) {
    const Samples samples = samples_of(observations);
    const Vector record = archive_.best().result;
    archive_.add(samples);
    const Index winner = samples.best();
    const bool improved = better(samples.results.col(winner), record);
    if (improved) unrefined_ = true;

    for (Chain& chain : chains_) {
      Indices own;
      std::vector<const Origin*> origins;
      for (Index i = 0; i < samples.size(); ++i) {
        if (observations[i].origin.source != chain.id()) continue;
        own.push_back(i);
        origins.push_back(&observations[i].origin);
      }
      if (!own.empty()) chain.take(samples.select(own), origins);
      if (improved && observations[winner].origin.source == chain.id()) unrefined_ = false;
    }

    if (route_to_sweep(samples, observations) &&
        observations[winner].origin.source == sweep_source) {
      unrefined_ = false;
    }
  }

  /// Returns whether the samples were of the opening, which the first chain gets to hear.
  bool route_to_sweep(const Samples& samples, std::span<const Observation> observations) {
    const bool opening = sweep_.agenda().first_round();
    const Index room = whole(sweep_.share() * real(setting_->width));
    Indices swept;
    for (Index i = 0; i < samples.size(); ++i) {
      if (observations[i].origin.source != sweep_source) continue;
      swept.push_back(i);
      sweep_.take(samples.at(i), observations[i].origin.ticket, room);
    }
    const double cost = opening ? 0 : real(std::ssize(swept));
    sweep_credit_ = std::min(sweep_credit_ + sweep_.share() * real(samples.size()) - cost,
                             real(setting_->width));
    if (!opening || swept.empty()) return false;
    chains_.front().overhear(samples.select(swept), true);
    return true;
  }

  void reheat(Chain& chain, Random& random) {
    reheating_.retire(chain);
    began_ = archive_.seen();
    if (!resting_.empty() && !holds_record(resting_.front())) resting_.clear();
    if (!resting_.empty() && began_ >= waking_) {
      chain = std::move(resting_.front());
      resting_.clear();
      return;
    }
    const bool refine = std::exchange(unrefined_, false) && !setting_->noisy;
    chain = Chain(setting_, next_chain_++,
                  refine ? reheating_.around(archive_.best(), archive_.samples())
                         : reheating_.next(archive_, random));
    if (refine || real(sweep_.evaluations()) > 0.1 * real(archive_.seen())) return;
    sweep_.resume(archive_.best(), whole(sweep_.share() * real(setting_->width)));
  }

  bool holds_record(const Chain& chain) const {
    return !better(archive_.best().result, chain.best().result);
  }

  /// The evaluations after which a lone chain makes way for others.
  Index stint(const Chain& chain) const {
    const Index n = setting_->dimension();
    const Index least = setting_->least_population();
    return n * (200 + 10 * n) * std::max({setting_->width, chain.population(), least}) / least;
  }

  /// A chain may crawl along a valley for ever. If it is the best, it goes on after a few others.
  void rest(Chain& chain, Random& random) {
    if (!holds_record(chain)) return reheat(chain, random);
    began_ = archive_.seen();
    waking_ = began_ + stint(chain) / 2;
    resting_ = {std::exchange(chain, {setting_, next_chain_++, reheating_.next(archive_, random)})};
  }

  Iterate iterate_from(const Gaussian& before) const {
    const Chain& lead = chains_.front();
    return {.x = setting_->box.to_point(before.x),
            .t = std::clamp(before.sigma * before.sigma / lead.delta(), 1e-300, 1e300),
            .delta = lead.delta(),
            .gradient = setting_->box.per_axis(lead.average_gradient())};
  }

  void enter(const Ledger& ledger) {
    Index version = state_version;
    ledger("adaptive_version", version);
    if (version != state_version) {
      throw std::runtime_error("it has version " + std::to_string(version) +
                               ", and this release reads version " + std::to_string(state_version));
    }
    archive_.enter(ledger.group("archive"));
    reheating_.enter(ledger.group("reheating"));
    sweep_.enter(ledger.group("sweep"));
    ledger.list("chains", chains_, Chain(setting_, 0, reheating_.first()));
    ledger.require(!chains_.empty(), "chains");
    ledger.list("resting", resting_, Chain(setting_, 0, reheating_.first()));
    ledger("began", began_);
    ledger("waking", waking_);
    ledger("next_chain", next_chain_);
    ledger("decisions", decisions_);
    ledger("sweep/credit", sweep_credit_);
    ledger("unrefined", unrefined_);
  }

  std::shared_ptr<const Setting> setting_;
  std::uint64_t seed_;
  bool exact_batch_;

  Archive archive_;
  Reheating reheating_;
  Sweep sweep_;
  std::vector<Chain> chains_;   ///< The first leads: its iterates are the ones on record.
  std::vector<Chain> resting_;  ///< At most one, which has made way for others.
  Index began_ = 0;             ///< The evaluations when a chain last began or went on.
  Index waking_ = 0;            ///< The evaluations from which the resting chain may go on.
  Index next_chain_ = 0;
  Index decisions_ = 0;      ///< Selects the random numbers of the next tell().
  double sweep_credit_ = 0;  ///< The evaluations that the sweep may have before a chain's turn.
  bool unrefined_ = false;   ///< The best sample is no running or settled chain's.
};

}  // namespace
}  // namespace hjmad::adaptive

namespace hjmad {

std::unique_ptr<Method> make_adaptive_method(const Space& space, const Goal& goal,
                                             const MethodOptions& options, std::size_t workers) {
  const std::vector<double> zeros(goal.constraints.size());
  const bool async = options.schedule == Schedule::async;
  const std::size_t width =
      std::max<std::size_t>(1, async ? workers : options.batch.value_or(workers));
  adaptive::Setting setting{.box = adaptive::Box(space),
                            .outputs = 1 + std::ssize(goal.excesses(zeros)),
                            .width = static_cast<adaptive::Index>(width),
                            .noisy = goal.noisy,
                            .async = async,
                            .parts = options.parts};
  return std::make_unique<adaptive::AdaptiveMethod>(std::move(setting), options);
}

}  // namespace hjmad
