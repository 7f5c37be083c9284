// Shares the workers among the chains and the sweep, and routes the results back to them.

#include "hjmad/method/adaptive/adaptive.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

#include "hjmad/method/adaptive/front/front_search.h"
#include "hjmad/method/adaptive/penalties.h"
#include "hjmad/method/adaptive/reheating.h"
#include "hjmad/method/adaptive/sweep.h"
#include "hjmad/problem/errors.h"

namespace hjmad::adaptive {
namespace {

// Counts the changes to what the state holds or means.
constexpr Index state_version = 4;
constexpr Index sweep_source = -2;
// Empirical: the workers for each dimension that one chain can use, for a fit and otherwise, and
// the most chains.
constexpr Index workers_per_fit_dimension = 8;
constexpr Index workers_per_dimension = 14;
constexpr Index most_chains = 12;
// Empirical: the sweep does not go on while it has had more than this share of the evaluations.
constexpr double most_swept = 0.1;
// Empirical: under the async schedule, a round waits for its slowest point while so many batches of
// others come in.
constexpr double async_sweep = 2;
// Empirical: the evaluations after which a lone chain makes way for others.
Index longest_turn(Index n) { return n * (200 + 10 * n); }

class AdaptiveMethod final : public Method {
 public:
  AdaptiveMethod(Setting setting, const MethodOptions& options)
      : setting_(std::make_shared<Setting>(std::move(setting))),
        seed_(options.seed),
        exact_batch_(options.batch.has_value() && !setting_->async),
        archive_(*setting_),
        reheating_(setting_),
        sweep_(setting_, Random(seed_, Random::Stream::adaptive, 0)) {
    Random random = next_random();
    chains_.push_back(begin(reheating_.first(), random));
    fill_places(random);
  }

  std::unique_ptr<Proposals> ask() const override {
    const Chain& lead = chains_.front();
    // No line search is as quick as a descent whose predictions hold, unless all the lines are
    // searched at once.
    const bool waits = lead.kind() < 0 && lead.smooth() && setting_->width <= setting_->dimension();
    const bool sweeping = sweep_.opening() || (sweep_.active() && sweep_credit_ >= 0 && !waits);
    const Index wanted = sweeping ? sweep_.candidates().size() : lead.wanted();
    const Index batch = exact_batch_ || chains_.size() > 1
                            ? setting_->width
                            : std::max<Index>(1, (wanted + setting_->width / 2) / setting_->width) *
                                  setting_->width;
    auto plan = std::make_unique<Plan>(setting_, seed_, batch);
    // Async proposals are drawn from for as long as they last, so they hold all candidates.
    const Index unlimited = setting_->async ? static_cast<Index>(MethodOptions::largest_batch) : 0;
    const Index left =
        batch - plan->choose(sweep_source, sweep_.candidates(), sweeping ? batch + unlimited : 0);
    for (std::size_t place = 0; place < chains_.size(); ++place) {
      const Chain& chain = chains_[place];
      const Index share = share_of(place, setting_->async ? batch : left);
      const Index chosen = plan->choose(chain.id(), chain.candidates(), share + unlimited);
      plan->sample(chain.id(), chain.gaussian(), setting_->async ? share : share - chosen);
    }
    return plan;
  }

  std::optional<Iterate> tell(std::span<const Evaluation> evaluations) override {
    const Chain& lead = chains_.front();
    const Gaussian before{lead.gaussian().x, lead.gaussian().sigma, {}};
    if (!evaluations.empty()) route(evaluations);

    Random random = next_random();
    std::optional<Iterate> iterate;
    for (std::size_t place = 0; place < chains_.size(); ++place) {
      Chain& chain = chains_[place];
      // The first chain's model is made of the sweep's opening.
      const bool opening =
          place == 0 && sweep_.opening() && archive_.seen() < setting_->longest_wait();
      if (chain.wanted() > 0 || (opening && chain.smooth())) continue;
      chain.iterate(share_of(place, setting_->width), random);
      if (place == 0) iterate = iterate_from(before);
      if (!setting_->parts.reheating) continue;
      if (chain.settled(archive_.best()) || reheating_.repeats(chain)) {
        reheat(chain, random);
      } else if (chains_.size() == 1 && !setting_->noisy &&
                 (archive_.seen() > began_ + turn(chain) || chain.take_pause())) {
        suspend(chain, random);
      }
    }
    // A batch is an iteration to the user, even if the chain has waited for more samples.
    return iterate || setting_->async ? iterate : iterate_from(before);
  }

  void adopt(std::span<const Evaluation> evaluations) override {
    if (evaluations.empty()) return;
    const Samples samples = samples_of(evaluations);
    const Evaluated before = archive_.best();
    archive_.add(samples);
    const Evaluated& best = archive_.best();
    const bool improved = best.beats(before);
    const Samples near = samples.nearest(improved ? best.x : chains_.front().gaussian().x,
                                         2 * CostModel::capacity(setting_->dimension()));
    if (!improved) return chains_.front().inform(near, false);
    if (!before.failed() && chains_.front().covers(best.x))
      return chains_.front().inform(near, true);
    Samples known = archive_.samples();
    known.add(near);
    Random random = next_random();
    chains_.front() = begin(reheating_.around(best, known), random);
    unrefined_ = false;
  }

  Point estimate() const override {
    return setting_->box.to_point(reheating_.estimate(chains_.front()));
  }

  State save() const override {
    State state;
    AdaptiveMethod(*this).serialize(Serializer::saving(state));
    state.set_reals("ewma_gradient",
                    setting_->box.per_axis(chains_.front().envelope().average_gradient()));
    return state;
  }

  void restore(const State& state, const SampleTable& samples) override {
    if (setting_->fits()) {
      samples.for_each([&](const Sample& sample) {
        setting_->residuals->remember(sample.id, sample.outcome.observations);
      });
    }
    try {
      serialize(Serializer::restoring(state));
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

  Chain begin(Start start, Random& random) {
    return {setting_, next_chain_++, std::move(start), random};
  }

  /// A chain gains little from more than a few samples for each dimension, so more workers than
  /// that are shared among several.
  void fill_places(Random& random) {
    const Index useful = (setting_->fits() ? workers_per_fit_dimension : workers_per_dimension) *
                         std::max<Index>(2, setting_->dimension());
    const Index places = setting_->parts.reheating && !setting_->noisy
                             ? std::clamp<Index>(setting_->width / useful, 1, most_chains)
                             : 1;
    while (std::ssize(chains_) > places) chains_.pop_back();
    while (std::ssize(chains_) < places) {
      chains_.push_back(begin(reheating_.next(archive_, random), random));
    }
  }

  /// Shares fall as 1, 1/2, 1/3, …: a large population sees through ripples that trap a small one.
  Index share_of(std::size_t place, Index total) const {
    double sum = 0;
    for (std::size_t i = 0; i < chains_.size(); ++i) sum += 1 / static_cast<double>(i + 1);
    return static_cast<Index>(real(total) / (sum * static_cast<double>(place + 1)));
  }

  Samples samples_of(std::span<const Evaluation> evaluations) {
    Samples samples{Matrix(setting_->dimension(), std::ssize(evaluations)),
                    Matrix::Constant(setting_->outputs, std::ssize(evaluations), not_a_number),
                    Vector(std::ssize(evaluations))};
    for (Index i = 0; i < samples.size(); ++i) {
      const Evaluation& evaluation = evaluations[i];
      samples.x.col(i) = setting_->box.from_point(evaluation.x);
      samples.ids[i] = real(evaluation.id);
      if (evaluation.failed()) continue;
      if (setting_->fits()) setting_->residuals->remember(evaluation.id, evaluation.observations);
      // Some simulators report trouble as the largest double, and differences must stay finite.
      const auto tamed = [](double value) { return std::clamp(value, -huge, huge); };
      samples.results(0, i) = tamed(evaluation.cost);
      std::ranges::transform(evaluation.excesses, samples.results.col(i).data() + 1, tamed);
    }
    const Vector costs = penalties_.screen(samples.results.row(0), samples.ids);
    for (Index i = 0; i < samples.size(); ++i) {
      if (std::isnan(costs[i])) samples.results.col(i).setConstant(not_a_number);
    }
    return samples;
  }

  void route(std::span<const Evaluation> evaluations) {
    const Samples samples = samples_of(evaluations);
    const Evaluated record = archive_.best();
    archive_.add(samples);
    const Index winner = samples.ranking().front();
    const bool improved = samples.at(winner).beats(record);
    if (improved) unrefined_ = true;

    for (Chain& chain : chains_) {
      Indices own;
      std::vector<const Origin*> origins;
      for (Index i = 0; i < samples.size(); ++i) {
        if (evaluations[i].origin.source != chain.id()) continue;
        own.push_back(i);
        origins.push_back(&evaluations[i].origin);
      }
      if (!own.empty()) chain.take(samples.select(own), origins);
      if (improved && evaluations[winner].origin.source == chain.id()) unrefined_ = false;
    }

    if (route_to_sweep(samples, evaluations) && evaluations[winner].origin.source == sweep_source) {
      unrefined_ = false;
    }
  }

  /// Returns whether the samples were of the opening, which the first chain gets to hear.
  bool route_to_sweep(const Samples& samples, std::span<const Evaluation> evaluations) {
    const bool opening = sweep_.candidates().first_round();
    const Index room = sweep_room();
    Indices swept;
    for (Index i = 0; i < samples.size(); ++i) {
      if (evaluations[i].origin.source != sweep_source) continue;
      swept.push_back(i);
      sweep_.take(samples.at(i), evaluations[i].origin.ticket, room);
    }
    const double cost = opening ? 0 : real(std::ssize(swept));
    sweep_credit_ = std::min(sweep_credit_ + sweep_.share() * real(samples.size()) - cost,
                             real(setting_->width));
    if (!opening || swept.empty()) return false;
    chains_.front().inform(samples.select(swept), true);
    return true;
  }

  void reheat(Chain& chain, Random& random) {
    reheating_.retire(chain);
    began_ = archive_.seen();
    if (!suspended_.empty() && !holds_record(suspended_.front())) suspended_.clear();
    if (!suspended_.empty() && began_ >= resumes_at_) {
      chain = std::move(suspended_.front());
      suspended_.clear();
      return;
    }
    const bool refine = std::exchange(unrefined_, false) && !setting_->noisy;
    chain = begin(refine ? reheating_.around(archive_.best(), archive_.samples())
                         : reheating_.next(archive_, random),
                  random);
    if (refine || real(sweep_.evaluations()) > most_swept * real(archive_.seen())) return;
    sweep_.resume(archive_.best(), sweep_room());
  }

  /// The points in a round of the sweep.
  Index sweep_room() const {
    return round_up(sweep_.share() * real(setting_->width) *
                    (setting_->async && setting_->width > 1 ? async_sweep : 1));
  }

  bool holds_record(const Chain& chain) const { return !archive_.best().beats(chain.best()); }

  Index turn(const Chain& chain) const {
    const Index least = setting_->least_population();
    return longest_turn(setting_->dimension()) *
           std::max({setting_->width, chain.envelope().population(), least}) / least;
  }

  /// A chain may crawl along a valley for ever. If it is the best, it goes on after a few others.
  void suspend(Chain& chain, Random& random) {
    if (!holds_record(chain)) return reheat(chain, random);
    began_ = archive_.seen();
    resumes_at_ = began_ + std::min(turn(chain) / 2, chain.evaluations());
    suspended_ = {std::exchange(chain, begin(reheating_.next(archive_, random), random))};
  }

  Iterate iterate_from(const Gaussian& before) const {
    const Chain& lead = chains_.front();
    return {.x = setting_->box.to_point(before.x),
            .t = std::clamp(before.sigma * before.sigma / lead.envelope().delta(), tiny * tiny,
                            huge * huge),
            .delta = lead.envelope().delta(),
            .gradient = setting_->box.per_axis(lead.envelope().average_gradient())};
  }

  void serialize(const Serializer& io) {
    Index version = state_version;
    io("adaptive_version", version);
    if (version != state_version) {
      throw std::runtime_error("it has version " + std::to_string(version) +
                               ", and this release reads version " + std::to_string(state_version));
    }
    penalties_.serialize(io.group("penalties"));
    archive_.serialize(io.group("archive"));
    reheating_.serialize(io.group("reheating"));
    sweep_.serialize(io.group("sweep"));
    Random unused(seed_, Random::Stream::adaptive, 0);
    Start start = reheating_.first();
    start.kind = 0;
    const Chain blank(setting_, 0, start, unused);
    io.list("chains", chains_, blank);
    io.require(!chains_.empty(), "chains");
    io.list("suspended", suspended_, blank);
    io("began", began_);
    io("resumes_at", resumes_at_);
    io("next_chain", next_chain_);
    io("decisions", decisions_);
    io("sweep/credit", sweep_credit_);
    io("unrefined", unrefined_);
  }

  std::shared_ptr<const Setting> setting_;
  std::uint64_t seed_;
  bool exact_batch_;

  Penalties penalties_;
  Archive archive_;
  Reheating reheating_;
  Sweep sweep_;
  std::vector<Chain> chains_;     ///< The first leads: its iterates are the ones on record.
  std::vector<Chain> suspended_;  ///< At most one, which has made way for others.
  Index began_ = 0;               ///< The evaluations when a chain last began or went on.
  Index resumes_at_ = 0;          ///< The evaluations from which the suspended chain may go on.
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
  if (!goal.criteria.empty()) {
    return adaptive::make_front_search(std::move(setting), std::ssize(goal.criteria), options.seed);
  }
  if (!goal.fit.empty() && options.parts.model &&
      setting.dimension() <= adaptive::Gaussian::most_correlated) {
    setting.residuals = std::make_shared<adaptive::Residuals>(goal.fit);
  }
  return std::make_unique<adaptive::AdaptiveMethod>(std::move(setting), options);
}

}  // namespace hjmad
