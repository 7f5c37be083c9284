#include "hjmad/method/adaptive/posterior/basin.h"

#include <algorithm>
#include <utility>

#include "hjmad/method/adaptive/posterior/population.h"

namespace hjmad::adaptive {
namespace {

// Empirical. Simulations go where the hot walkers are, so that the model interpolates in the tails.
constexpr double hot_temperature = 2;
// Empirical: walkers have arrived once a sweep takes the outermost less far than this, in standard
// deviations.
constexpr double least_gain = 0.15;
constexpr Index most_sweeps = 12;
// Empirical: with so many steps between the last draws, it shows if they still creep along a ridge.
constexpr Index final_steps = 40;
// Of each forecast, so many values are checked.
constexpr Index checked_values = 16;

/// Each half must give a covariance.
Index cold_count(Index dimension) { return std::max<Index>(400, 12 * dimension); }
Index hot_count(Index dimension) { return cold_count(dimension) / 2; }

/// `deviances` within the bounds, the known constraints and the basin's share of the box.
Target confined(const Basin::Context& context, std::function<Vector(const Matrix&)> deviances) {
  const Box& box = context.simulations.setting().box;
  const Space& space = box.space();
  const bool constrained = !space.constraints().empty() ||
                           std::ranges::any_of(space.parameters(), [](const Parameter& p) {
                             return p.derived.has_value();
                           });
  return {box.lower(), box.upper(),
          [&context, &box, constrained, of = std::move(deviances)](const Matrix& points) {
            Vector values = of(box.has_levels() ? box.snap_each(points) : points);
            for (Index j = 0; j < points.cols(); ++j) {
              if (!context.owns(points.col(j)) ||
                  (constrained && !box.space().allows(box.to_point(points.col(j))))) {
                values[j] = infinity;
              }
            }
            return values;
          }};
}

/// Hot walkers go on to where simulations are sure to fail, and cold ones to where that is likely.
Target target_of(const Basin::Context& context, const BasinModel& model, bool hot) {
  return confined(context, [&model, hot](const Matrix& points) -> Vector {
    const Vector values = model.deviances(points) / (hot ? hot_temperature : 1);
    return (model.failing().depths(points).array() < (hot ? 1 : 0)).select(values, infinity);
  });
}

/// The greatest change of a coordinate's mean or deviation, over its deviation.
double drift_between(const Matrix& before, const Matrix& after) {
  if (before.cols() == 0) return infinity;
  const Cloud a = Cloud::of(before);
  const Cloud b = Cloud::of(after);
  const Eigen::ArrayXd from = a.covariance.diagonal().cwiseSqrt();
  const Eigen::ArrayXd to = b.covariance.diagonal().cwiseSqrt();
  return ((a.mean - b.mean).array().abs().max((from - to).abs()) / from.max(to)).maxCoeff();
}

/// By how much the range of the coordinates has grown in the mean, over their deviation.
double reach_gained(const Matrix& before, const Matrix& after) {
  const Vector growth = after.rowwise().maxCoeff() - after.rowwise().minCoeff() -
                        before.rowwise().maxCoeff() + before.rowwise().minCoeff();
  return growth.cwiseQuotient(Cloud::of(after).covariance.diagonal().cwiseSqrt()).mean();
}

}  // namespace

bool Basin::covers(const Vector& x) const {
  const Matrix factor = Cloud::of(hot_).factor();
  const Matrix walkers = solve_lower(factor, hot_.colwise() - best_.x);
  Matrix gaps = squared_distances(walkers, walkers);
  gaps.diagonal().setConstant(infinity);
  // Twice as far as the loneliest walker is from the others.
  const Matrix offsets = solve_lower(factor, side_by_side(hot_, draws_).colwise() - x);
  return offsets.colwise().squaredNorm().minCoeff() <= 4 * gaps.colwise().minCoeff().maxCoeff();
}

Matrix Basin::advance(const Context& context, const Samples& fresh, const Matrix& in_flight,
                      Index count) {
  const Simulations& simulations = context.simulations;
  const Samples& all = simulations.samples();
  for (const Index i : all.ranking()) {
    if (!context.owns(all.x.col(i))) continue;
    if (all.at(i).rank().feasible()) best_ = all.at(i);
    break;
  }
  if (hot_.cols() == 0) return open(context, count);
  check(context, fresh);

  BasinModel::Recipe recipe = recipe_.renewed(simulations, best_, Cloud::of(hot_));
  const std::optional<BasinModel> model = BasinModel::make(simulations, recipe, true);
  if (!model) return open(context, count);
  recipe_ = std::move(recipe);
  draw(context, *model);
  if (evidence_.doubt() == Evidence::Doubt::none) return Matrix(site_.size(), 0);
  return choose(context, *model, in_flight, count);
}

void Basin::check(const Context& context, const Samples& fresh) {
  if (draws_.cols() == 0 || fresh.size() == 0) return;
  const Simulations& simulations = context.simulations;
  const std::optional<BasinModel> model = BasinModel::make(simulations, recipe_, false);
  if (!model) return;
  const Vector ids = simulations.with_ids(recipe_.ids).successes().ids;
  // With integers alone, the posterior may hold no point that has yet to be simulated.
  const bool countable = simulations.setting().box.space().count().has_value();
  const Samples judged = fresh.select(where(fresh.ids.unaryExpr(
      [&](double id) { return countable || std::ranges::count(ids, id) == 0; })));
  if (judged.size() == 0) return;
  const Indices succeeded = numbers_in(judged.results.row(0));

  Matrix checks = Matrix::Constant(Evidence::rows, judged.size(), not_a_number);
  checks.row(Evidence::id) = judged.ids;
  const Vector foreseen =
      simulations.deviance()(model->emulator().predict(simulations.residuals(ids), judged.x));
  const Vector simulated = simulations.deviances(judged);
  const Vector depths = model->failing().depths(judged.x);
  for (Index j = 0; j < judged.size(); ++j) {
    if (depths[j] < 0) checks(Evidence::foreseen, j) = foreseen[j];
    if (std::isfinite(simulated[j])) checks(Evidence::simulated, j) = simulated[j];
  }

  const Samples successes = judged.select(succeeded);
  const Matrix points = side_by_side(successes.x, simulations.setting().box.snap_each(cold_));
  const std::vector<Indices> forecasts = simulations.forecast_rows();
  for (const Index k : spaced(indices_from(0, std::ssize(forecasts)), 4 * checked_values)) {
    const Indices rows = spaced(forecasts[k], checked_values);
    const Matrix table = simulations.forecasts(ids, rows);
    if (rows.empty() || !table.allFinite()) continue;
    const Matrix predicted = predict_series(model->emulator(), table, points);
    Eigen::ArrayXd widths = Cloud::of(predicted.rightCols(cold_.cols())).covariance.diagonal();
    // A forecast is known no better than it is printed.
    for (Index i = 0; i < widths.size(); ++i) {
      widths[i] = std::sqrt(widths[i]) + 2 * rounding_steps(table.row(i))[0] +
                  1e-9 * table.row(i).cwiseAbs().maxCoeff();
    }
    const Matrix errors =
        simulations.forecasts(successes.ids, rows) - predicted.leftCols(successes.size());
    for (Index j = 0; j < successes.size(); ++j) {
      const double miss = std::sqrt((errors.col(j).array() / widths).square().mean());
      if (std::isnan(miss) || miss <= checks(Evidence::forecast_miss, succeeded[j])) continue;
      checks(Evidence::forecast_miss, succeeded[j]) = miss;
      checks(Evidence::forecast, succeeded[j]) = real(k);
    }
  }
  evidence_.add(checks);
}

Matrix Basin::open(const Context& context, Index count) {
  const Index n = site_.size();
  const Matrix slopes = regressed_slopes(context.simulations, best_);
  const Matrix curvature = inner_products(slopes, slopes);
  const Target linear = confined(context, [&](const Matrix& points) -> Vector {
    const Matrix offsets = points.colwise() - best_.x;
    // Empirical: until the model has been asked, points stay within a fifth of the box.
    return product(curvature, offsets).cwiseProduct(offsets).colwise().sum() +
           25 * offsets.colwise().squaredNorm();
  });
  Walkers walkers(linear, population_about(linear, best_.x, slopes, cold_count(n), context.random));
  walkers.sweep(context.random);
  cold_ = walkers.points();
  hot_ = cold_.leftCols(hot_count(n));
  return cold_.rightCols(std::min(cold_.cols(), count));
}

void Basin::draw(const Context& context, const BasinModel& model) {
  Random& random = context.random;
  const Index n = site_.size();
  const auto settled_walkers = [&](Matrix points, bool hot) {
    const Target target = target_of(context, model, hot);
    // The model may put the best sample just beyond a constraint.
    const Matrix centres = side_by_side(best_.x, cold_);
    const Vector values = target(centres);
    const Index centre = std::isfinite(values[0]) ? 0 : ascending(values).front();
    const bool kept = replace_lost(target, values[centre], points, random);
    if (!kept) {
      points = population_about(target, centres.col(centre), model.slopes(centres.col(centre)),
                                hot ? hot_count(n) : cold_count(n), random);
    }
    Walkers walkers(target, std::move(points));
    for (Index sweep = 0; sweep < (kept ? 1 : 3); ++sweep) walkers.sweep(random);
    // Along a ridge, they may go on spreading for long.
    for (Index sweep = 0; sweep < most_sweeps; ++sweep) {
      const Matrix before = walkers.points();
      walkers.sweep(random);
      if (reach_gained(before, walkers.points()) < least_gain) break;
    }
    return walkers;
  };
  Walkers cold = settled_walkers(cold_, false);

  const auto disputed_share = [&] {
    return (model.failing().depths(hot_).array().abs() < 1).cast<double>().mean();
  };
  Evidence::Findings& found = evidence_.findings();
  const Simulations& simulations = context.simulations;
  std::vector<Observations> some;
  // Were their digits unlimited, all would end in 0 once in 10⁸.
  for (const double id : recipe_.ids.head(std::min<Index>(8, recipe_.ids.size())))
    some.push_back(simulations.setting().outputs->series(round_up(id)));
  found = {.rounding = RoundingNoise::of(simulations.deviance(), some, random),
           .modelled = real(recipe_.ids.size()),
           .disputed = disputed_share(),
           .random_failures = model.failing().empty()};

  // Many draws are worth their time only once the model is nearly good.
  const bool good = evidence_.miss() < 2 * evidence_.allowed_miss();
  const Index wanted = evidence_.doubt() == Evidence::Doubt::none ? most_draws
                       : good                                     ? most_draws / 2
                                                                  : most_draws / 4;
  std::vector<Matrix> trail{cold.points()};
  while (std::ssize(trail) * cold.points().cols() < wanted) {
    // A sweep that ends for its length has left the walkers near where they were.
    for (Index sweep = 0; sweep < (wanted == most_draws ? 4 : 1); ++sweep) {
      cold.sweep(random, wanted == most_draws ? final_steps : 0);
      if (memory(trail.back(), cold.points()) < 0.7) break;
    }
    trail.push_back(cold.points());
  }
  cold_ = cold.points();
  // The cold walkers have had longer to spread.
  hot_ = settled_walkers(side_by_side(hot_.rightCols(hot_.cols() / 2),
                                      cold_.rightCols(hot_.cols() - hot_.cols() / 2)),
                         true)
             .points();
  found.disputed = disputed_share();
  const Matrix before = std::exchange(draws_, side_by_side(trail));
  const Index half = draws_.cols() / 2;
  // Within one round, the noise is half of that between two.
  found.drift = std::max(
      drift_between(before, draws_),
      wanted == most_draws ? 2 * drift_between(draws_.leftCols(half), draws_.rightCols(half)) : 0);
  found.memory = wanted == most_draws ? memory(trail.front(), cold_) : 0;
  upper_deviance_ = quantile(cold.deviances(), 0.9);
  log_mass_ = adaptive::log_mass(target_of(context, model, false), draws_, random);
  if (!std::isfinite(upper_deviance_)) {
    draws_.resize(n, 0);
    evidence_.renew();
  }
}

Matrix Basin::choose(const Context& context, const BasinModel& model, const Matrix& in_flight,
                     Index count) const {
  const Simulations& simulations = context.simulations;
  const Vector depths = model.failing().depths(hot_).cwiseAbs();
  // Up to half of the points halve what is disputed of a failing region.
  const double disputed = evidence_.findings().disputed;
  Matrix probes =
      columns_of(hot_, least(depths, round_up(std::min(0.5, 3 * disputed) * real(count))));
  // The least known points lie at the edge, and would miss a failing region within.
  if (model.failing().empty() && recipe_.failures.size() > 0)
    probes = cold_.rightCols(std::min(count / 2, cold_.cols()));

  Matrix offers = side_by_side(cold_.leftCols(hot_.cols()), hot_);
  offers = columns_of(offers, where(model.failing().depths(offers).array() < 0));
  const Matrix given = side_by_side({in_flight, probes, simulations.with_ids(recipe_.failures).x});
  const Box& box = simulations.setting().box;
  // Beyond a third of the offers, choosing gains nothing.
  const Index chosen = std::min(count - probes.cols(), offers.cols() / 3);
  const Index rest = std::min(count - probes.cols() - chosen, draws_.cols());
  const Matrix points = side_by_side(
      {model.emulator().most_informative(
           box.snap_each(offers), given.leftCols(std::min(given.cols(), hot_.cols())), chosen),
       probes, draws_.rightCols(rest)});
  return points.cols() > 0 ? points : Matrix(hot_.leftCols(1));
}

void Basin::serialize(const Serializer& io) {
  io("site", site_);
  best_.serialize(io.group("best"));
  recipe_.serialize(io.group("model"));
  io("cold", cold_);
  io("hot", hot_);
  io("draws", draws_);
  io("log_mass", log_mass_);
  io("upper_deviance", upper_deviance_);
  evidence_.serialize(io.group("evidence"));
}

}  // namespace hjmad::adaptive
