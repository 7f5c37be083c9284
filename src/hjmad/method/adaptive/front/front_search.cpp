#include "hjmad/method/adaptive/front/front_search.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

#include "hjmad/method/adaptive/front/moves.h"
#include "hjmad/method/adaptive/front/records.h"
#include "hjmad/method/adaptive/plan.h"
#include "hjmad/problem/errors.h"

namespace hjmad::adaptive {
namespace {

// Counts the changes to what the state holds or means.
constexpr Index front_version = 1;
constexpr Index chosen_source = 0;
constexpr Index drawn_source = 1;

// Every other number here is empirical.

constexpr double opening_step = 1.25;
constexpr double first_gap_radius = 0.2;
constexpr double greatest_gap_radius = 0.5;
constexpr double least_gap_radius = 1e-5;
constexpr double noisy_gap_radius = 0.03;
constexpr double radius_growth = 2;
constexpr double radius_shrinkage = 0.6;
constexpr double good_share = 0.3;
constexpr double miss_decay = 0.6;
constexpr double other_decay = 0.85;
constexpr double worthwhile = 0.05;
constexpr int most_passes = 5;
constexpr double pass_decay = 0.3;
constexpr double held_worthwhile = 0.05;
constexpr double least_shrinkage = 0.3;
constexpr double radius_keep = 0.6;
constexpr double reward_rate = 0.1;
constexpr double greed = 2;
constexpr double least_prox_share = 0.1;
constexpr double least_smooth_share = 0.04;
constexpr double least_sample_share = 0.04;
constexpr double least_vary_share = 0.04;
constexpr double late_growth = 3;
constexpr double late_remainder = 0.005;
constexpr double correction_share = 0.5;
constexpr double spare_share = 0.15;
constexpr Index most_planned = 2000;
constexpr Index overdue_rounds = 20;
constexpr Index survey_period = 50;
constexpr Index most_added = 200;

/// A point whose result has yet to come.
struct Attempt {
  Index ticket = 0;
  Index gap = -1;  ///< None for a point of the opening.
  Index move = 0;
  double promise = 0;
  double length = 0;
  double predicted = 0;

  void fields(const auto& visit) {
    for (Index* field : {&ticket, &gap, &move}) visit(*field);
    for (double* field : {&promise, &length, &predicted}) visit(*field);
  }
};

class FrontSearch final : public Method {
 public:
  FrontSearch(Setting setting, Index criteria, std::uint64_t seed)
      : setting_(std::make_shared<Setting>(std::move(setting))),
        seed_(seed),
        pool_(*setting_, criteria),
        gaps_(pool_, first_radius()),
        moves_(setting_, criteria),
        rewards_{{1, 0.7, 0.2, 0.1, 0.1}},
        candidates_(setting_->dimension()),
        centre_(Vector::Zero(setting_->dimension())) {
    open();
    plan();
  }

  std::unique_ptr<Proposals> ask() const override {
    auto plan = std::make_unique<Plan>(setting_, seed_, setting_->width);
    plan->choose(chosen_source, candidates_, candidates_.size());
    plan->sample(drawn_source,
                 Gaussian::with_deviations(centre_, setting_->box.first_deviations() * 0.3), 1);
    return plan;
  }

  std::optional<Iterate> tell(std::span<const Evaluation> evaluations) override {
    for (const Evaluation& evaluation : evaluations) take(evaluation);
    survey(std::ssize(evaluations));
    plan();
    told_ += std::ssize(evaluations);
    if (setting_->async && told_ < setting_->width) return std::nullopt;
    told_ = 0;
    return Iterate{
        .x = setting_->box.to_point(centre_), .t = 1, .delta = 1, .gradient = no_gradient()};
  }

  void adopt(std::span<const Evaluation> evaluations) override {
    const bool many = std::ssize(evaluations) > most_added;
    for (const Evaluation& evaluation : evaluations) {
      pool_.add(evaluated(evaluation));
      if (!many) place(pool_.size() - 1, 0);
    }
    survey(pool_.size(), many);
    if (decisions_ == 1 && pool_.costs(0).size() > 2 * setting_->dimension()) {
      while (!attempts_.empty()) withdraw(attempts_.back().ticket);
    }
    plan();
  }

  Point estimate() const override {
    const Scales& scales = gaps_.scales();
    const auto worst = [&](Index i) {
      return (pool_.result(i).head(pool_.criteria()) - scales.nadir)
          .cwiseQuotient(scales.range)
          .maxCoeff();
    };
    const Indices front = gaps_.front();
    return setting_->box.to_point(front.empty() ? centre_
                                                : pool_.x(std::ranges::min(front, {}, worst)));
  }

  State save() const override {
    State state;
    FrontSearch(*this).serialize(Serializer::saving(state));
    state.set_reals("ewma_gradient", no_gradient());
    return state;
  }

  void restore(const State& state, const SampleTable& /*samples*/) override {
    try {
      serialize(Serializer::restoring(state));
    } catch (const std::runtime_error& error) {
      throw InputError(std::string("the adaptive method cannot go on from this state: ") +
                       error.what());
    }
    if (setting_->async) plan();
  }

 private:
  double first_radius() const { return first_gap_radius * std::sqrt(real(setting_->dimension())); }
  std::vector<double> no_gradient() const {
    return std::vector<double>(setting_->box.space().axes().size());
  }

  /// The start, and two steps along each axis.
  void open() {
    const Box& box = setting_->box;
    const Index n = box.dimension();
    propose(Vector::Zero(n), {});
    for (const double sign : {1.0, -1.0}) {
      for (Index i = 0; i < n; ++i) {
        const double length =
            std::max(opening_step * box.first_deviations()[i], 1.2 * box.steps()[i]);
        Vector x = box.snap(sign * length * Vector::Unit(n, i));
        if (std::abs(x[i]) < length / 2) x = box.snap(-2 * sign * length * Vector::Unit(n, i));
        if (is_new(x)) propose(x, {});
      }
    }
  }

  bool is_new(const Vector& x) const {
    for (Index i = 0; i < candidates_.size(); ++i) {
      if (candidates_.point(i) == x) return false;
    }
    return !pool_.has_point(x);
  }

  void propose(const Vector& x, Attempt attempt) {
    attempt.ticket = candidates_.issued();
    attempts_.push_back(attempt);
    candidates_.add(x);
  }

  void plan() {
    Random random(seed_, Random::Stream::adaptive, static_cast<std::uint64_t>(++decisions_));
    const Index width = std::min(setting_->width, most_planned);
    const Index wanted = width + (setting_->async ? round_up(spare_share * real(width)) : 0);
    while (!attempts_.empty() && attempts_.front().gap >= 0 &&
           attempts_.front().ticket < candidates_.issued() - overdue_rounds * wanted) {
      withdraw(attempts_.front().ticket);
    }
    while (candidates_.size() < wanted) plan_one(random);
  }

  Move choose_move(const Gap& gap, double luck) const {
    if (gap.nearly >= 0 && gap.pending == 0 && !gap.bounds().empty()) return Move::descend;
    Vector shares = (rewards_.array() + 1e-9).pow(greed);
    const double late = 1 + late_growth * late_remainder / (late_remainder + gaps_.remainder());
    Vector floors{{least_prox_share, least_prox_share, late * least_smooth_share,
                   late * least_sample_share, late * least_vary_share}};
    if (gap.bounds().size() < 2) shares[1] = floors[1] = 0;
    shares = floors + std::max(0.0, 1 - floors.sum()) * shares / shares.sum();
    double left = luck * shares.sum();
    Index move = 0;
    while (move + 1 < move_count && (left -= shares[move]) > 0) ++move;
    return static_cast<Move>(move);
  }

  void plan_one(Random& random) {
    const double luck = random.uniform();
    for (int pass = 0; pass <= 2 * most_passes; ++pass) {
      Gap& gap = gaps_.most_promising();
      const bool infeasible = gap.bounds().empty();
      if (infeasible && gap.nearly < 0) break;
      const Move move = pass < most_passes    ? choose_move(gap, luck)
                        : pass == most_passes ? Move::sample
                                              : Move::vary;
      const Offer offer = moves_.make(move, {pool_, gaps_, gap}, random);
      const double promise = gap.promise();
      ++gap.tries;
      const bool idle = !infeasible && offer.predicted >= 0 &&
                        offer.predicted <= (move == Move::descend && offer.length > 0.9 * gap.radius
                                                ? held_worthwhile
                                                : worthwhile) *
                                               promise;
      if (idle || !is_new(offer.x)) {
        if (gap.pending == 0) doubt(gap, pass_decay);
        if (!infeasible) gap.nearly = -1;
        continue;
      }
      ++gap.pending;
      centre_ = offer.x;
      return propose(offer.x,
                     {0, gap.id, static_cast<Index>(move), promise, offer.length, offer.predicted});
    }
    const auto [from, to] = setting_->box.window(centre_);
    Vector x = from;
    for (Index i = 0; i < x.size(); ++i) x[i] += random.uniform() * (to[i] - from[i]);
    propose(setting_->box.snap(x), {});
  }

  static void doubt(Gap& gap, double decay) {
    gap.trust *= decay;
    gap.surplus *= decay;
  }

  Attempt withdraw(Index ticket) {
    const auto found = std::ranges::find(attempts_, ticket, &Attempt::ticket);
    if (found == attempts_.end()) return {};
    const Attempt attempt = *found;
    attempts_.erase(found);
    candidates_.remove(ticket);
    if (Gap* gap = gaps_.find(attempt.gap)) --gap->pending;
    return attempt;
  }

  Evaluated evaluated(const Evaluation& evaluation) const {
    Evaluated sample{setting_->box.from_point(evaluation.x),
                     Vector::Constant(pool_.outputs(), not_a_number), evaluation.id};
    if (evaluation.failed()) return sample;
    std::ranges::copy(evaluation.excesses,
                      std::ranges::copy(evaluation.costs, sample.result.data()).out);
    sample.result = sample.result.cwiseMax(-huge).cwiseMin(huge);
    return sample;
  }

  /// Returns the gain.
  double place(Index sample, double radius) {
    const double violation = pool_.violation(sample);
    if (violation == 0) return gaps_.add(pool_, sample, radius);
    if (gaps_.all().size() > 1) return 0;
    Gap& gap = gaps_.most_promising();
    const double before = gap.nearly < 0 ? infinity : pool_.violation(gap.nearly);
    if (!(violation < before)) return 0;
    gap.nearly = sample;
    gap.trust = 1;
    if (radius > 0) gap.radius = radius;
    return 1 - violation / before;
  }

  void take(const Evaluation& evaluation) {
    const Attempt attempt = withdraw(evaluation.origin.ticket);
    const bool fresh = !pool_.has_id(evaluation.id);
    if (fresh) pool_.add(evaluated(evaluation));
    const Index sample = pool_.size() - 1;
    if (attempt.gap < 0) {
      if (fresh) place(sample, 0);
      return;
    }
    const auto move = static_cast<Move>(attempt.move);
    const bool prox = attempt.predicted >= 0;
    const double violation = fresh ? pool_.violation(sample) : infinity;
    const double hoped =
        violation < infinity ? gaps_.gain(pool_.result(sample).head(pool_.criteria())) : 0;
    if (prox && violation < infinity && move != Move::smooth) moves_.learn_caution(violation == 0);
    double radius = 0;
    if (Gap* gap = gaps_.find(attempt.gap)) {
      const bool bounded = !gap->bounds().empty();
      const bool good =
          bounded ? violation == 0 && hoped > good_share * std::max(attempt.predicted, 0.0)
                  : violation < pool_.violation(gap->nearly);
      if (bounded && hoped > worthwhile * attempt.promise && violation > 0 &&
          (gap->nearly < 0 || violation < correction_share * pool_.violation(gap->nearly))) {
        gap->nearly = sample;
        gap->radius =
            std::min(gap->radius, std::max(attempt.length, gap->radius * radius_shrinkage));
      } else {
        if (bounded) gap->nearly = -1;
        doubt(*gap, prox ? miss_decay : other_decay);
        if (move == Move::descend && !good && attempt.predicted >= 0) {
          gap->radius = radius_shrinkage *
                        std::clamp(attempt.length, least_shrinkage * gap->radius, gap->radius);
        }
      }
      if (setting_->noisy) gap->radius = std::max(gap->radius, noisy_gap_radius);
      if (gap->radius < least_gap_radius) gap->radius = first_radius();
      radius =
          good ? std::max(radius_growth * attempt.length, radius_keep * gap->radius) : gap->radius;
      radius = std::min(radius, greatest_gap_radius * std::sqrt(real(setting_->dimension())));
    }
    const double gain = fresh ? place(sample, radius) : 0;
    const double reward = std::min(std::log1p(gain / (attempt.promise + tiny)), 4.0);
    rewards_[attempt.move] += reward_rate * (reward - rewards_[attempt.move]);
  }

  void survey(Index count, bool rebuild = false) {
    unsurveyed_ += count;
    if (unsurveyed_ * survey_period < pool_.size()) return;
    unsurveyed_ = 0;
    rebuild = pool_.find_penalties() || rebuild;
    if (!(pool_.thin_out() || rebuild)) return;
    gaps_ = Gaps(pool_, first_radius(), gaps_.next_id());
    for (Index i = 0; i < pool_.size() && gaps_.all().size() == 1; ++i) place(i, 0);
  }

  void serialize(const Serializer& io) {
    Index version = front_version;
    io("front_version", version);
    io.require(version == front_version, "front_version");
    pool_.serialize(io.group("pool"));
    gaps_.serialize(io.group("front"), pool_);
    moves_.serialize(io.group("moves"));
    io("rewards", rewards_);
    candidates_.serialize(io.group("candidates"));
    serialize_records(io, "attempts", attempts_);
    io("centre", centre_);
    io("decisions", decisions_);
    io("told", told_);
    io("unsurveyed", unsurveyed_);
  }

  std::shared_ptr<const Setting> setting_;
  std::uint64_t seed_;
  Pool pool_;
  Gaps gaps_;
  Moves moves_;
  Vector rewards_;
  Candidates candidates_;
  std::vector<Attempt> attempts_;
  Vector centre_;
  Index decisions_ = 0;
  Index told_ = 0;
  Index unsurveyed_ = 0;
};

}  // namespace

std::unique_ptr<Method> make_front_search(Setting setting, Index criteria, std::uint64_t seed) {
  return std::make_unique<FrontSearch>(std::move(setting), criteria, seed);
}

}  // namespace hjmad::adaptive
