#include "hjmad/method/adaptive/global/multistart.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "hjmad/method/adaptive/global/archive.h"
#include "hjmad/method/adaptive/global/coordinate_search.h"
#include "hjmad/method/adaptive/global/restarts.h"
#include "hjmad/method/errors/error_probes.h"

namespace hjmad::adaptive {
namespace {

// Every number here is empirical.

/// A chain, and what the strategy knows of it.
struct Member {
  Chain chain;
  Index id = 0;
  Restarts::Kind kind = Restarts::Kind::first;
  Index turn_ends = 0;  ///< The chain's evaluations after which it makes way for others.

  void serialize(const Serializer& io) {
    chain.serialize(io);
    io("id", id);
    io("kind", kind);
    io("turn_ends", turn_ends);
  }
};

class Multistart final : public Strategy {
 public:
  Multistart(const std::shared_ptr<const Setting>& setting, Random& random)
      : setting_(setting),
        archive_(*setting),
        restarts_(setting),
        coordinates_(setting),
        probes_(setting) {
    Start start = restarts_.first();
    start.points = opening_points(*setting, random);
    chains_.push_back(begin(std::move(start), Restarts::Kind::first));
  }

  std::vector<Share> shares() override {
    // A large population sees through ripples that trap a small one, so shares fall as 1, 1/2, 1/3.
    std::vector<Share> shares;
    double total = 0;
    for (Member& member : chains_) {
      shares.push_back({member.id, &member.chain, 1 / real(std::ssize(shares) + 1)});
      total += shares.back().weight;
    }
    for (Member& member : suspended_) shares.push_back({member.id, &member.chain, 0});
    if (coordinates_.running()) {
      // No line search is as quick as a descent whose predictions hold, unless all the lines are
      // searched at once.
      const bool waits = chains_.front().kind == Restarts::Kind::first &&
                         chains_.front().chain.smooth() && setting_->width <= setting_->dimension();
      const double share = waits ? 0 : coordinates_.share();
      shares.insert(shares.begin(), {coordinates_id_, &coordinates_, total * share / (1 - share)});
    }
    if (probes_.running()) shares.push_back({probes_id_, &probes_, total * probes_.weight()});
    return shares;
  }

  void observe(const Samples& samples, const Indices& sources) override {
    const Index winner = samples.ranking().front();
    probes_.observe(samples);
    if (sources[winner] == probes_id_) {
      // The minimum stays that of the chain which has found it.
      for (Member& member : chains_) {
        if (member.id == holder_) member.chain.inform(samples.select({winner}), true);
      }
    } else if (samples.at(winner).beats(archive_.best())) {
      checked_ = checked_ && holder_ == sources[winner];
      holder_ = sources[winner];
      final_ = false;
    }
    archive_.add(samples);
  }

  void adopt(const Samples& samples, Random& /*random*/) override {
    const Evaluated before = archive_.best();
    archive_.add(samples);
    const Evaluated& best = archive_.best();
    const bool improved = best.beats(before);
    Member& lead = chains_.front();
    const Samples near = samples.nearest(improved ? best.x : lead.chain.gaussian()->x,
                                         2 * OutputModel::capacity(setting_->dimension()));
    if (!improved) return lead.chain.inform(near, false);
    if (!before.failed() && lead.chain.covers(best.x)) {
      lead.chain.inform(near, true);
    } else {
      Samples known = archive_.samples();
      known.add(near);
      lead = begin(restarts_.around(best, known), Restarts::Kind::first);
    }
    holder_ = lead.id;
    final_ = false;
  }

  void review(Random& random) override {
    if (!opened_ && chains_.front().chain.evaluations() > 0) {
      opened_ = true;
      coordinates_.begin_if_additive(archive_.samples());
    }
    if (probes_.owed(archive_.best()) > 0 &&
        probes_.begin(archive_.best(), standing(), archive_.samples(), archive_.seen()))
      probes_id_ = next_id_++;
    if (!setting_->parts.reheating) return;
    for (Member& member : chains_) {
      if (member.id != holder_) {
        member.chain.compare(restarts_.cost_to_beat(archive_.best()),
                             member.kind == Restarts::Kind::first
                                 ? setting_->nothing()
                                 : restarts_.nearest_minimum(member.chain.best().x));
      }
      if (!member.chain.running()) {
        restart(member, random);
      } else if (chains_.size() == 1 && !setting_->noisy &&
                 member.chain.evaluations() > member.turn_ends) {
        end_turn(member, random);
      }
    }

    // A chain gains little from more than a few samples for each dimension, so more workers than
    // that are shared among several.
    const Index useful = 14 * std::max<Index>(2, setting_->dimension());
    const Index places = setting_->noisy ? 1 : std::clamp<Index>(setting_->width / useful, 1, 12);
    while (std::ssize(chains_) > places) chains_.pop_back();
    while (std::ssize(chains_) < places) chains_.push_back(next(random));
  }

  Position position() const override { return chains_.front().chain.position(); }

  Vector estimate() const override {
    const Chain& lead = chains_.front().chain;
    // A chain that samples averages noise out, and one that descends may just be in a poor basin.
    const bool behind =
        restarts_.count() > 0 && setting_->composite() && chains_.front().id != holder_;
    return behind ? restarts_.estimate() : lead.estimate();
  }

  Standing standing() const override {
    const Evaluated& best = archive_.best();
    if (!best.rank().feasible()) return {};
    Standing standing{.cost = best.result[0],
                      .tolerance = std::max(archive_.negligible_gain(!setting_->composite()),
                                            final_ ? unresolved_ : 0),
                      .final = final_,
                      .explored = restarts_.explored(archive_.seen()),
                      .owed = probes_.owed(best)};
    for (const Member& member : chains_) {
      if (member.id != holder_) continue;
      standing.remaining = member.chain.remaining();
      standing.effort = member.chain.evaluations();
    }
    return probes_.amended(standing, best);
  }

  void serialize(const Serializer& io) override {
    archive_.serialize(io.group("archive"));
    restarts_.serialize(io.group("restarts"));
    coordinates_.serialize(io.group("coordinates"));
    const Member blank{Chain(setting_, restarts_.first())};
    io.list("chains", chains_, blank);
    io.require(!chains_.empty(), "chains");
    io.list("suspended", suspended_, blank);
    io("resumes_at", resumes_at_);
    io("next_source", next_id_);
    io("coordinates/id", coordinates_id_);
    probes_.serialize(io.group("probes"));
    io("probes/id", probes_id_);
    io("opened", opened_);
    io("holder", holder_);
    io("final", final_);
    io("checked", checked_);
    io("unresolved", unresolved_);
  }

 private:
  Member begin(Start start, Restarts::Kind kind) {
    Member member{Chain(setting_, std::move(start)), next_id_++, kind};
    member.turn_ends = turn(member.chain);
    return member;
  }

  Member next(Random& random) {
    const Restarts::Kind kind = restarts_.choose(archive_.best());
    return begin(restarts_.start(kind, archive_, random), kind);
  }

  void restart(Member& member, Random& random) {
    restarts_.retire(member.chain, member.kind, archive_.seen());
    if (member.id == holder_) {
      // A chain that has stalled may only have lost its way, so a fresh descent has the last word.
      final_ = member.chain.termination() != Termination::stalled || checked_ || setting_->noisy;
      checked_ = !final_;
      // Noise or few digits may not let it be located any better.
      unresolved_ =
          final_ && std::isfinite(member.chain.remaining()) ? member.chain.remaining() : 0;
      if (!final_) holder_ = -1;
    }
    if (!suspended_.empty() && suspended_.front().id != holder_) suspended_.clear();
    if (!suspended_.empty() && archive_.seen() >= resumes_at_) {
      member = std::move(suspended_.front());
      suspended_.clear();
      return;
    }
    // The best sample may be one that no chain has made its own.
    const bool held =
        final_ || !suspended_.empty() || std::ranges::count(chains_, holder_, &Member::id) > 0;
    if (!held && !setting_->noisy && !archive_.best().failed()) {
      member = begin(restarts_.around(archive_.best(), archive_.samples()), Restarts::Kind::first);
      holder_ = member.id;
      return;
    }
    member = next(random);
    // The coordinate search waits while it has had more than a tenth of the evaluations.
    if (!coordinates_.running() && 10 * coordinates_.evaluations() <= archive_.seen()) {
      coordinates_.resume(archive_.best());
      coordinates_id_ = next_id_++;
    }
  }

  /// The evaluations after which a lone chain makes way for others.
  Index turn(const Chain& chain) const {
    const Index n = setting_->dimension();
    const Index least = setting_->least_population();
    return n * (200 + 10 * n) * std::max({setting_->width, chain.population(), least}) / least;
  }

  /// A chain may crawl along a valley for ever. If it is the best, it goes on after a few others.
  void end_turn(Member& member, Random& random) {
    member.turn_ends += turn(member.chain);
    if (member.id != holder_) return restart(member, random);
    resumes_at_ = archive_.seen() + std::min(turn(member.chain), member.chain.evaluations()) / 2;
    suspended_ = {std::exchange(member, next(random))};
  }

  std::shared_ptr<const Setting> setting_;
  Archive archive_;
  Restarts restarts_;
  CoordinateSearch coordinates_;
  Index coordinates_id_ = 0;
  ErrorProbes probes_;
  Index probes_id_ = -2;
  Index next_id_ = 1;
  std::vector<Member> chains_;     ///< The first leads: its iterates are the ones on record.
  std::vector<Member> suspended_;  ///< At most one, which has made way for others.
  Index resumes_at_ = 0;           ///< The evaluations from which it may go on.
  bool opened_ = false;            ///< Whether the run's first round is over.
  Index holder_ = -1;              ///< The source that has found the best sample.
  bool final_ = false;             ///< Whether that is a chain which has ended.
  bool checked_ = false;           ///< Whether it is one that follows a stalled one.
  double unresolved_ = 0;          ///< What remained when it ended.
};

}  // namespace

std::unique_ptr<Strategy> make_multistart(const std::shared_ptr<const Setting>& setting,
                                          Random& random) {
  return std::make_unique<Multistart>(setting, random);
}

}  // namespace hjmad::adaptive
