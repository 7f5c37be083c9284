// Shares the workers between the gaps and the scouting chain, and routes the results back to them.

#include "hjmad/method/adaptive/front/front_search.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

#include "hjmad/method/adaptive/front/filling.h"
#include "hjmad/method/adaptive/front/scouting.h"
#include "hjmad/problem/errors.h"

namespace hjmad::adaptive {
namespace {

// Counts the changes to what the state holds or means.
constexpr Index front_version = 1;
// The chains are numbered from 1.
constexpr Index filling_source = 0;
// Empirical: under the async schedule, steps for this share of the workers wait for them.
constexpr double spare_share = 0.15;
// Empirical: a step whose result has not come after so many rounds is lost.
constexpr Index overdue_rounds = 20;
// Empirical: no more steps than this are planned at once. Further workers get samples.
constexpr Index most_planned = 2000;

class FrontSearch final : public Method {
 public:
  FrontSearch(Setting setting, Index criteria, std::uint64_t seed)
      : setting_(std::make_shared<Setting>(std::move(setting))),
        seed_(seed),
        findings_(*setting_, criteria),
        filling_(setting_, criteria),
        scouting_(setting_, criteria) {
    plan();
  }

  std::unique_ptr<Proposals> ask() const override {
    auto plan = std::make_unique<Plan>(setting_, seed_, setting_->width);
    // Async proposals are drawn from for as long as they last, so they hold all candidates.
    const Index unlimited = setting_->async ? static_cast<Index>(MethodOptions::largest_batch) : 0;
    plan->choose(filling_source, filling_.candidates(), setting_->width - scouts_ + unlimited);
    if (const Chain* chain = scouting_.chain()) {
      plan->choose(chain->id(), chain->candidates(), scouts_ > 0 ? scouts_ + unlimited : 0);
      if (scouts_ > 0) plan->sample(chain->id(), chain->gaussian(), scouts_);
    }
    if (scouts_ == 0) plan->sample(filling_source, filling_.gaussian(), 1);
    return plan;
  }

  std::optional<Iterate> tell(std::span<const Evaluation> evaluations) override {
    const Gaussian before = filling_.gaussian();
    route(evaluations);
    findings_.tidy();
    plan();
    told_ += std::ssize(evaluations);
    if (setting_->async && told_ < setting_->width) return std::nullopt;
    told_ = 0;
    return Iterate{.x = setting_->box.to_point(before.x),
                   .t = before.sigma * before.sigma,
                   .delta = 1,
                   .gradient = no_gradient()};
  }

  void adopt(std::span<const Evaluation> evaluations) override {
    std::vector<Evaluated> samples;
    samples.reserve(evaluations.size());
    for (const Evaluation& evaluation : evaluations) samples.push_back(evaluated(evaluation));
    const bool first = findings_.pool().size() == 0;
    findings_.adopt(samples);
    // As many samples as the opening has can take its place.
    if (first && findings_.pool().costs(0).size() > 2 * setting_->dimension())
      filling_.forget_all_but(0, findings_);
    plan();
  }

  Point estimate() const override {
    const Index sample = findings_.compromise();
    return setting_->box.to_point(sample < 0 ? filling_.gaussian().x : findings_.pool().x(sample));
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
    if (setting_->async) plan();  // There may be more workers now.
  }

 private:
  Random next_random() {
    return {seed_, Random::Stream::adaptive, static_cast<std::uint64_t>(++decisions_)};
  }

  /// The goal moves, so there is none to average.
  std::vector<double> no_gradient() const {
    return std::vector<double>(setting_->box.space().axes().size());
  }

  Evaluated evaluated(const Evaluation& evaluation) const {
    Vector result = Vector::Constant(findings_.pool().outputs(), not_a_number);
    if (!evaluation.failed()) {
      std::ranges::copy(evaluation.excesses,
                        std::ranges::copy(evaluation.costs, result.data()).out);
      // Some simulators report trouble as the largest double, and differences must stay finite.
      result = result.cwiseMax(-huge).cwiseMin(huge);
    }
    return {setting_->box.from_point(evaluation.x), std::move(result), evaluation.id};
  }

  void route(std::span<const Evaluation> evaluations) {
    const Chain* chain = scouting_.chain();

    Samples scouted;
    std::vector<const Origin*> origins;
    for (const Evaluation& evaluation : evaluations) {
      const Evaluated result = evaluated(evaluation);
      const Origin& origin = evaluation.origin;
      scouting_credit_ += scouting_share_ - (origin.source == filling_source ? 0 : 1);
      if (origin.source == filling_source) {
        filling_.take(result, origin.ticket, findings_);
      } else if (chain != nullptr && origin.source == chain->id()) {
        const double radius = chain->gaussian().sigma * normal_length(result.x.size());
        findings_.place(findings_.keep(result), radius);
        scouted.add(result);
        origins.push_back(&origin);
      } else {
        findings_.place(findings_.keep(result), 0);
      }
    }
    const double width = real(setting_->width);
    scouting_credit_ = std::clamp(scouting_credit_, -width, width);
    if (origins.empty()) return;
    Random random = next_random();
    scouting_.take(scouted, origins, findings_, round_up(scouting_share_ * width), random);
  }

  void plan() {
    Random random = next_random();
    const Index width = setting_->width;
    const double lateness = findings_.lateness();
    scouting_share_ = scouting_.share(findings_, lateness);
    const double due = scouting_credit_ + scouting_share_ * real(width);
    scouts_ = std::clamp<Index>(static_cast<Index>(due), 0, width);
    if (scouts_ > 0) scouting_.begin(findings_, random);
    if (scouting_.chain() == nullptr) scouts_ = 0;

    const Index spare = setting_->async && scouts_ == 0 ? round_up(spare_share * real(width)) : 0;
    filling_.forget_all_but(overdue_rounds * (width + setting_->dimension()), findings_);
    filling_.plan(std::min(width - scouts_ + spare, most_planned), findings_, lateness, random);
  }

  void serialize(const Serializer& io) {
    Index version = front_version;
    io("front_version", version);
    io.require(version == front_version, "front_version");
    findings_.serialize(io.group("findings"));
    filling_.serialize(io.group("filling"));
    scouting_.serialize(io.group("scouting"));
    io("scouting/workers", scouts_);
    io("scouting/share", scouting_share_);
    io("scouting/credit", scouting_credit_);
    io.require(scouts_ == 0 || scouting_.chain() != nullptr, "scouting/workers");
    io("decisions", decisions_);
    io("told", told_);
  }

  std::shared_ptr<const Setting> setting_;
  std::uint64_t seed_;
  Findings findings_;
  Filling filling_;
  Scouting scouting_;
  Index scouts_ = 0;  ///< The workers that the chain has in this round.
  double scouting_share_ = 0;
  double scouting_credit_ = 0;  ///< The evaluations that it is owed.
  Index decisions_ = 0;         ///< Selects the next random numbers.
  Index told_ = 0;              ///< The results since the last iterate.
};

}  // namespace

std::unique_ptr<Method> make_front_search(Setting setting, Index criteria, std::uint64_t seed) {
  return std::make_unique<FrontSearch>(std::move(setting), criteria, seed);
}

}  // namespace hjmad::adaptive
