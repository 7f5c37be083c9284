// A stored search's posterior, in the user's units and words.

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "hjmad/method/adaptive/posterior/explorer.h"
#include "hjmad/method/allowed.h"
#include "hjmad/method/posterior.h"
#include "hjmad/problem/wording.h"

namespace hjmad::adaptive {
namespace {

// Bound the time and the memory that long series take.
constexpr Index rows_at_once = 500;
constexpr Index draws_for_long_series = 1000;

Interval interval_of(Vector values) {
  std::ranges::sort(values);
  const auto at = [&](double share) {
    return values[std::lround(share * real(values.size() - 1))];
  };
  return {at(0.025), at(0.5), at(0.975)};
}

/// The draws of all basins together, and what their models predict at them.
class Mixture {
 public:
  Mixture(const Space& space, const Goal& goal, const SearchRecord& record)
      : setting_(std::make_shared<Setting>(Setting{
            .box = Box(with_allowed_start(space)),
            .excesses = std::ssize(goal.excesses(std::vector<double>(goal.constraints.size()))),
            .outputs = Outputs::of(goal)})),
        explorer_(setting_) {
    if (!record.state.integers.contains("posterior/running")) return;
    explorer_.serialize(Serializer::restoring(record.state).group("posterior"));
    for (const double id : explorer_.simulations().samples().successes().ids) {
      const Outcome outcome = record.samples.at(round_up(id)).outcome;
      setting_->outputs->remember(round_up(id), outcome.observations, outcome.outputs);
    }
    const Vector shares = explorer_.shares();
    double total = Basin::most_draws;
    for (const Index k : where(shares.array() > 0))
      total = std::min(total, real(explorer_.basins()[k].draws().cols()) / shares[k]);
    double before = 0;
    for (const Index k : where(shares.array() > 0)) {
      const Basin& basin = explorer_.basins()[k];
      const Index first = std::lround(before * total);
      const Index count =
          std::min(std::lround((before += shares[k]) * total) - first, basin.draws().cols());
      const Samples samples = explorer_.simulations().with_ids(basin.recipe().ids).successes();
      auto emulator = Emulator::fit(samples.x, basin.recipe().cloud, basin.recipe().settings);
      if (count == 0 || !emulator) continue;
      parts_.push_back({samples.ids, std::move(*emulator),
                        setting_->box.snap_each(basin.draws().rightCols(count))});
      size_ += count;
    }
    order_ = indices_from(0, size_);
    Random random(0, Random::Stream::adaptive, 0);
    for (Index i = size_ - 1; i > 0; --i) std::swap(order_[i], order_[any_below(i + 1, random)]);
  }

  const Explorer& explorer() const { return explorer_; }
  Index size() const { return size_; }

  std::vector<Point> draws() const {
    Matrix all(setting_->dimension(), 0);
    for (const Part& part : parts_) all = side_by_side(all, part.draws);
    std::vector<Point> points;
    points.reserve(order_.size());
    for (const Index i : order_) points.push_back(setting_->box.to_point(all.col(i)));
    return points;
  }

  /// Of these rows of the forecasts or the observations. Nothing if a sample lacks one.
  Posterior::Forecast series(Matrix (Simulations::*read)(const Vector&, const Indices&) const,
                             const Indices& rows, bool drawn) const {
    Posterior::Forecast forecast;
    if (drawn) forecast.draws.resize(order_.size());
    for (Index first = 0; first < std::ssize(rows); first += rows_at_once) {
      const Indices some(rows.begin() + first,
                         rows.begin() + std::min(first + rows_at_once, std::ssize(rows)));
      Matrix values(std::ssize(some), 0);
      for (const auto& [ids, emulator, points] : parts_) {
        const Matrix table = (explorer_.simulations().*read)(ids, some);
        if (!table.allFinite()) return {};
        const Index count =
            drawn ? points.cols() : points.cols() * std::min(draws_for_long_series, size_) / size_;
        if (count > 0)
          values = side_by_side(values, predict_series(emulator, table, points.rightCols(count)));
      }
      for (const auto& row : values.rowwise()) forecast.intervals.push_back(interval_of(row));
      for (std::size_t j = 0; j < forecast.draws.size(); ++j) {
        const auto column = values.col(order_[j]);
        forecast.draws[j].insert(forecast.draws[j].end(), column.begin(), column.end());
      }
    }
    return forecast;
  }

 private:
  struct Part {
    Vector ids;
    Emulator emulator;
    Matrix draws;
  };

  std::shared_ptr<const Setting> setting_;
  Explorer explorer_;
  std::vector<Part> parts_;
  Index size_ = 0;
  Indices order_;
};

std::string doubt_text(const Evidence& evidence, const Goal& goal) {
  const Matrix recent = evidence.recent();
  switch (evidence.doubt()) {
    case Evidence::Doubt::none:
      break;
    case Evidence::Doubt::unchecked:
      return "Too few simulations have checked the model yet.";
    case Evidence::Doubt::misfits:
      return evidence.miss() > evidence.allowed_miss()
                 ? fmt::format(
                       "The model missed the misfits of the last {} by {:.2g} in the median, "
                       "and {:.2g} is allowed.",
                       wording::count(recent.cols(), "simulation"), evidence.miss(),
                       evidence.allowed_miss())
                 : fmt::format("The model missed the misfits of some of the last {} by far.",
                               wording::count(recent.cols(), "simulation"));
    case Evidence::Doubt::rounding:
      return fmt::format(
          "The simulator prints so few digits that rounding moves the misfit by {:.2g}, and many "
          "simulations must average that out. Let it print more.",
          evidence.findings().rounding.deviation);
    case Evidence::Doubt::forecasts: {
      const Index worst = ascending(-recent.row(Evidence::forecast_miss)).front();
      return fmt::format(
          "The model does not foresee the {} well enough.",
          goal.describe(goal.slots().at(round_up(recent(Evidence::forecast, worst)))));
    }
    case Evidence::Doubt::failures:
      return "Simulations fail within the posterior, and it is not clear yet where.";
    case Evidence::Doubt::drift:
      return "The draws still moved in the last round.";
    case Evidence::Doubt::mixing:
      return "The posterior is so thin and bent that the draws do not cross it. A log scale or "
             "other parameters may straighten it.";
  }
  return {};
}

/// The checks of all basins, and the verdict of the one that is most in doubt.
void add_evidence(const Explorer& explorer, const Goal& goal, Posterior& posterior) {
  const Vector shares = explorer.shares();
  const double floor = explorer.simulations().deviances(explorer.simulations().with_ids(
      Vector{{real(explorer.basins()[argmax(shares)].best().id)}}))[0];
  std::optional<std::int64_t> more = explorer.scouts().owed();
  for (const Index k : ascending(-shares)) {
    const Basin& basin = explorer.basins()[k];
    const Evidence& evidence = basin.evidence();
    const Matrix& checks = evidence.checks();
    const Index older = checks.cols() - evidence.recent().cols();
    for (Index j = 0; j < checks.cols(); ++j) {
      posterior.checks.push_back({round_up(checks(Evidence::id, j)),
                                  checks(Evidence::foreseen, j) - floor,
                                  checks(Evidence::simulated, j) - floor, j >= older});
    }
    posterior.minima.push_back({basin.best().id, shares[k]});
    const bool first_doubt = explorer.doubted(k) && posterior.remarks.empty();
    if (first_doubt) posterior.remarks.push_back(doubt_text(evidence, goal));
    if (first_doubt || posterior.minima.size() == 1) {
      posterior.miss = evidence.miss();
      posterior.allowed_miss = evidence.allowed_miss();
    }
    if (!explorer.doubted(k)) continue;
    const std::optional<Index> own = evidence.more_checks();
    more = more && own ? std::optional(*more + *own) : std::nullopt;
  }
  std::ranges::sort(posterior.checks, {}, &Posterior::Check::id);
  if (explorer.unweighed() >= 0) {
    posterior.remarks.push_back(fmt::format(
        "More than {} minima fit about as well, and some have not been weighed, such as that of "
        "evaluation {}. Narrow the bounds, or add a constraint that picks one.",
        Explorer::most_basins, explorer.unweighed()));
  } else if (!posterior.settled) {
    if (posterior.remarks.empty())
      posterior.remarks.emplace_back("The search has yet to look for rival minima.");
    posterior.more_evaluations = more;
    posterior.remarks.push_back(
        more ? fmt::format("It may take about {} to settle.",
                           wording::count(std::max<std::int64_t>(*more, 1), "more evaluation"))
             : "The misses hardly fall, so more evaluations may not settle it. The outputs may be "
               "noisy or jump, or the bounds may be far wider than the data can narrow.");
  }
}

void add_limits(const Explorer& explorer, const SearchRecord& record, Posterior& posterior) {
  std::vector<std::string> shares;
  for (const auto& [id, share] : posterior.minima) {
    if (share >= 0.005)
      shares.push_back(fmt::format("{} about evaluation {}", wording::percent(share), id));
  }
  if (shares.size() > 1)
    posterior.remarks.push_back(
        fmt::format("The draws weigh rival minima, or distant parts of one valley: {}.",
                    wording::list(shares)));
  if (std::ranges::any_of(explorer.basins(), [](const Basin& basin) {
        return !basin.evidence().findings().random_failures;
      })) {
    posterior.remarks.emplace_back("The draws leave out a region in which simulations fail.");
  }
  if (posterior.settled && verdict_in(record.state).level != Convergence::global) {
    posterior.remarks.emplace_back(
        "The search has looked only briefly for rival minima, and those that it has not found are "
        "not weighed. To look further, set converged to \"global\".");
  }
}

}  // namespace
}  // namespace hjmad::adaptive

namespace hjmad {

Posterior posterior_in(const Space& space, const Goal& goal, const SearchRecord& record) {
  using namespace adaptive;
  const Mixture mixture(space, goal, record);
  const Explorer& explorer = mixture.explorer();
  Posterior posterior{.settled = explorer.settled(), .draws = mixture.draws()};
  if (!explorer.begun()) {
    posterior.remarks.push_back(
        fmt::format("The posterior begins once the fit has converged, and then takes about {}.",
                    wording::count(15 * (std::ssize(space.axes()) + 1), "evaluation")));
    return posterior;
  }
  add_evidence(explorer, goal, posterior);
  add_limits(explorer, record, posterior);
  if (mixture.size() == 0) return posterior;

  for (std::size_t i = 0; i < space.size(); ++i) {
    Vector values(mixture.size());
    for (Index j = 0; j < values.size(); ++j) values[j] = posterior.draws[j][i];
    posterior.intervals.push_back(interval_of(values));
    if (space.parameters()[i].kind == Kind::categorical)
      posterior.intervals.back().fill(not_a_number);
  }
  const std::vector<Slot> slots = goal.slots();
  std::vector<std::string> lacking;
  for (const Indices& rows : explorer.simulations().forecast_rows()) {
    const Slot& slot = slots[posterior.forecasts.size()];
    Posterior::Forecast& forecast = posterior.forecasts.emplace_back(
        mixture.series(&Simulations::forecasts, rows, rows.size() <= Posterior::longest_drawn));
    forecast.output = slot.index;
    forecast.case_index = slot.case_index;
    if (forecast.intervals.empty()) lacking.push_back(goal.describe(slot));
  }
  if (!lacking.empty()) {
    posterior.remarks.push_back(fmt::format(
        "Some simulations in or near the posterior gave no number for {}, so there is no forecast.",
        wording::list(lacking)));
  }
  return posterior;
}

std::vector<Interval> fitted_intervals(const Space& space, const Goal& goal,
                                       const SearchRecord& record) {
  using namespace adaptive;
  const Mixture mixture(space, goal, record);
  if (mixture.size() == 0) return {};
  const Index any = mixture.explorer().basins().front().best().id;
  const auto count = static_cast<Index>(record.samples.at(any).outcome.observations.size());
  return mixture.series(&Simulations::observations, indices_from(0, count), false).intervals;
}

}  // namespace hjmad
