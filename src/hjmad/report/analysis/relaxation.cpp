#include "hjmad/report/analysis/relaxation.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <numeric>

#include "hjmad/problem/goal_formulas.h"
#include "hjmad/report/analysis/multipliers.h"

namespace hjmad::analysis {
namespace {

// Distances are in units of the parameters' ranges.
constexpr double nearest_neighbour = 1e-7;
constexpr double near_distance = 0.1;
constexpr double most_far_imbalance = 0.01;  // Only a nearly linear problem does so well.
constexpr double most_lone_imbalance = 0.05;
constexpr double farthest_relaxation = 0.1;
constexpr double least_breadth = 0.03;  // Of a set's directions, along each free axis.
constexpr double least_proof = 0.1;     // Of the relaxation, that an evaluation must use.
constexpr double agreement = 0.2;
constexpr std::size_t spare_neighbours = 3;
constexpr std::size_t most_real_axes = 60;
constexpr std::size_t most_slopes = 20'000'000;

using LimitKind = Relaxation::Kind;

struct Neighbour {
  std::int64_t id = 0;
  double distance = 0;
  std::vector<double> direction{};
};

// The directions in which the set reaches out, by Gram–Schmidt with pivoting.
std::size_t breadth_of(std::span<const Neighbour> set) {
  std::vector<std::vector<double>> rest;
  for (const Neighbour& one : set) rest.push_back(one.direction);
  const auto dot = [](const std::vector<double>& a, const std::vector<double>& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  };
  for (std::size_t rank = 0;; ++rank) {
    const std::vector<double> longest =
        std::ranges::max(rest, {}, [&](const auto& one) { return dot(one, one); });
    const double square = dot(longest, longest);
    if (square < least_breadth * least_breadth) return rank;
    for (std::vector<double>& one : rest) {
      const double share = dot(one, longest) / square;
      for (std::size_t i = 0; i < one.size(); ++i) one[i] -= share * longest[i];
    }
  }
}

class RelaxationSearch {
 public:
  RelaxationSearch(const RunView& view, const Cloud& cloud, const Baseline& baseline)
      : job_(view.job),
        samples_(view.run.search.samples),
        cloud_(cloud),
        best_(samples_.at(view.best->id)) {
    list_constraints(*view.best, baseline.point);
    list_bounds();
  }

  std::vector<Relaxation> run() && {
    if (limits_.empty()) return {};
    if (!job_.goal.noisy) {
      find_proofs();
      estimate_gains();
    }
    std::erase_if(limits_, [](const Relaxation& limit) { return limit.relaxed == limit.level; });
    return std::move(limits_);
  }

 private:
  void add(LimitKind kind, std::size_t index, bool upper, double level, double scale) {
    const double step = Relaxation::share * (level != 0 && scale != 0 ? std::abs(level) : scale);
    limits_.push_back({kind, index, upper, level, level + (upper ? step : -step)});
  }

  // Both sides of a band may be active, in different cases.
  void list_constraints(const Best& best, const Best& start) {
    const std::vector<Standing> now = standings_of(best, job_, &start);
    const std::vector<Standing> before = standings_of(start, job_);
    const std::size_t simulated = job_.goal.constraints.size();
    for (std::size_t i = 0; i < now.size(); ++i) {
      const Constraint& c = now[i].bounds;
      if (!now[i].active && !c.equality()) continue;
      const std::vector<double> members = now[i].known ? std::vector{now[i].value} : members_of(i);
      const auto [least, most] = std::ranges::minmax(members);
      const double room = std::min(c.upper - most, least - c.lower);
      for (const bool upper : {true, false}) {
        const double level = upper ? c.upper : c.lower;
        const double slack = upper ? level - most : least - level;
        if (std::isinf(level) ||
            (slack > std::max(room, Relaxation::share * (c.upper - c.lower)) && !c.equality()))
          continue;
        const double scale =
            c.equality() ? 0 : std::max(std::abs(level), std::abs(before[i].value));
        add(now[i].known ? LimitKind::known : LimitKind::constraint,
            now[i].known ? i - simulated : i, upper, level, scale);
      }
    }
  }

  std::vector<double> members_of(std::size_t constraint) const {
    const Outcome& outcome = best_.outcome;
    if (!job_.goal.has_formulas()) return {outcome.constraints[constraint]};
    const auto formulas = job_.goal.formulas(outcome.outputs.lengths());
    const auto& formula = formulas->constraints[constraint];
    return formula ? formula->values(formula_inputs(best_.x, outcome.outputs))
                   : std::vector{outcome.constraints[constraint]};
  }

  void list_bounds() {
    for (const Axis& axis : job_.space.axes()) {
      const Parameter& p = job_.space.parameters()[axis.parameter];
      const Bound bound = bound_at(p, best_.x[axis.parameter]);
      if (axis.kind != Kind::real || bound == Bound::none) continue;
      const bool upper = bound == Bound::upper;
      add(LimitKind::bound, axis.parameter, upper, upper ? p.upper : p.lower, axis.unit);
    }
  }

  void find_proofs() {
    const Goal& goal = job_.goal;
    const double cost = goal.cost(best_.outcome.value);
    samples_.for_each([&](const Sample& sample) {
      const Outcome& outcome = sample.outcome;
      if (!outcome.ok() || goal.cost(outcome.value) >= cost) return;
      std::vector<std::size_t> broken;
      for (std::size_t i = 0; i < goal.constraints.size(); ++i) {
        if (!goal.constraints[i].admits(outcome.constraints[i])) broken.push_back(i);
      }
      if (broken.size() != 1) return;
      const double value = outcome.constraints[broken[0]];
      const double gain = cost - goal.cost(outcome.value);
      for (Relaxation& limit : limits_) {
        const double used = (value - limit.level) / (limit.relaxed - limit.level);
        if (limit.kind != LimitKind::constraint || limit.index != broken[0] ||
            !(used >= least_proof && used <= 1) || (limit.proof && limit.proof->gain >= gain) ||
            !keeps_other_side(sample, limit))
          continue;
        limit.proof = {sample.id, gain};
      }
    });
  }

  // The record has only the worst member of a constraint.
  bool keeps_other_side(const Sample& sample, const Relaxation& limit) const {
    const Constraint& c = job_.goal.constraints[limit.index];
    if (!job_.goal.has_formulas() || std::isinf(c.upper - c.lower)) return true;
    const auto formulas = job_.goal.formulas(sample.outcome.outputs.lengths());
    const auto& formula = formulas->constraints[limit.index];
    if (!formula) return true;
    const auto [least, most] =
        std::ranges::minmax(formula->values(formula_inputs(sample.x, sample.outcome.outputs)));
    return limit.upper ? least >= c.least() : most <= c.most();
  }

  // The nearest first, and at most `most` for each doubling of the distance.
  std::vector<Neighbour> neighbours(std::size_t most) const {
    const std::vector<Axis>& axes = job_.space.axes();
    const std::vector<double> centre = cloud_.place_of(best_.x);
    std::map<int, std::vector<Neighbour>> shells;
    samples_.for_each([&](const Sample& sample) {
      if (!sample.outcome.ok()) return;
      const std::vector<double> place = cloud_.place_of(sample.x);
      Neighbour one{sample.id};
      for (std::size_t a = 0; a < axes.size(); ++a) {
        if (axes[a].kind != Kind::real && place[a] != centre[a]) return;
        one.direction.push_back(place[a] - centre[a]);
        one.distance = std::hypot(one.distance, one.direction.back());
      }
      if (one.distance < nearest_neighbour) return;
      for (double& entry : one.direction) entry /= one.distance;
      std::vector<Neighbour>& shell = shells[std::ilogb(one.distance)];
      if (shell.size() < most) shell.push_back(std::move(one));
    });
    std::vector<Neighbour> all;
    for (auto& [size, shell] : shells) std::ranges::move(shell, std::back_inserter(all));
    std::ranges::sort(all, {}, &Neighbour::distance);
    return all;
  }

  // Of a number that is no formula of outputs.
  PiecewiseLinear plain_model(const std::vector<Sample>& set, std::span<const Neighbour> near,
                              double sign,
                              const std::function<double(const Sample&)>& number) const {
    PiecewiseLinear model{
        .width = set.size() + 1, .smooth = {sign * number(best_)}, .first_kink = {0, 0}};
    for (std::size_t k = 0; k < set.size(); ++k)
      model.smooth.push_back((sign * number(set[k]) - model.smooth[0]) / near[k].distance);
    return model;
  }

  std::vector<std::optional<Multiplier>> multipliers_from(std::span<const Neighbour> near) const {
    const Goal& goal = job_.goal;
    const std::size_t n = near.size();
    std::vector<Sample> set;
    for (const Neighbour& one : near) set.push_back(samples_.at(one.id));
    std::shared_ptr<const GoalFormulas> formulas;
    std::vector<double> inputs;
    std::vector<double> slopes;
    if (goal.has_formulas()) {
      formulas = goal.formulas(best_.outcome.outputs.lengths());
      inputs = formula_inputs(best_.x, best_.outcome.outputs);
      slopes.resize(inputs.size() * n);
      for (std::size_t k = 0; k < n; ++k) {
        const std::vector<double> there = formula_inputs(set[k].x, set[k].outcome.outputs);
        for (std::size_t i = 0; i < inputs.size(); ++i)
          slopes[i * n + k] = (there.at(i) - inputs[i]) / near[k].distance;
      }
    }
    std::vector<PiecewiseLinear> models;
    for (const Relaxation& limit : limits_) {
      const double sign = limit.upper ? 1 : -1;
      const bool formula =
          limit.kind == LimitKind::constraint && formulas && formulas->constraints[limit.index];
      PiecewiseLinear& model = models.emplace_back(
          formula
              ? formulas->constraints[limit.index]->linearize(inputs, slopes, n, sign)
              : plain_model(set, near, sign, [&](const Sample& s) { return limited(limit, s); }));
      for (std::size_t member = 0; member < model.members(); ++member)
        model.smooth[member * model.width] -= sign * limit.level;
    }
    return fit_multipliers(
        formulas && formulas->objectives[0]
            ? formulas->objectives[0]->linearize(inputs, slopes, n, goal.cost(1))
            : plain_model(set, near, goal.cost(1), [](const Sample& s) { return s.outcome.value; }),
        models);
  }

  double limited(const Relaxation& limit, const Sample& sample) const {
    if (limit.kind == LimitKind::constraint) return sample.outcome.constraints[limit.index];
    if (limit.kind == LimitKind::bound) return sample.x[limit.index];
    return job_.space.constraints()[limit.index].formula.value(sample.x);
  }

  void estimate_gains() {
    const auto real =
        static_cast<std::size_t>(std::ranges::count(job_.space.axes(), Kind::real, &Axis::kind));
    const std::size_t size = real + spare_neighbours;
    if (real == 0 || real > most_real_axes || size * best_.outcome.outputs.size() > most_slopes)
      return;
    // The search need never leave a limit that it knows.
    const auto held =
        static_cast<std::size_t>(std::ranges::count_if(limits_, [](const auto& limit) {
          return limit.kind != LimitKind::constraint &&
                 (limit.upper || limit.relaxed != limit.level);
        }));
    const std::vector<Neighbour> all = neighbours(size);
    std::vector<std::vector<Multiplier>> found(limits_.size());
    std::vector<std::span<const Neighbour>> sets;  // Those that show an optimum.
    for (std::size_t begin = 0, end = size; end <= all.size(); ++end) {
      begin = std::max(begin, end - std::min(end, 3 * size));
      const std::span<const Neighbour> set(&all[begin], end - begin);
      const bool far = set.back().distance > near_distance;
      if (far && sets.size() > 1) break;
      if (set.size() < size || breadth_of(set) + held < real) continue;
      begin = end;
      const auto multipliers = multipliers_from(set);
      for (std::size_t i = 0; i < multipliers.size(); ++i) {
        if (!multipliers[i] || (far && multipliers[i]->imbalance > most_far_imbalance)) continue;
        found[i].push_back(*multipliers[i]);
        if (sets.empty() || sets.back().data() != set.data()) sets.push_back(set);
      }
    }
    if (sets.size() == 1) leave_each_out(sets[0], found);
    for (std::size_t i = 0; i < limits_.size(); ++i) settle(limits_[i], std::move(found[i]));
  }

  // Without a second set, the only one must balance well, and rest on no single evaluation.
  void leave_each_out(std::span<const Neighbour> set,
                      std::vector<std::vector<Multiplier>>& found) const {
    for (std::size_t out = 0; out < set.size(); ++out) {
      std::vector<Neighbour> rest(set.begin(), set.end());
      rest.erase(rest.begin() + static_cast<std::ptrdiff_t>(out));
      const auto again = multipliers_from(rest);
      for (std::size_t i = 0; i < found.size(); ++i) {
        if (found[i].empty()) continue;
        const Multiplier& whole = found[i][0];
        if (whole.imbalance > most_lone_imbalance || again.empty() || !again[i] ||
            std::abs(again[i]->value - whole.value) > agreement / 2 * whole.value) {
          found[i].clear();
        } else {
          found[i].push_back(*again[i]);
        }
      }
    }
  }

  static void settle(Relaxation& limit, std::vector<Multiplier> found) {
    if (found.size() < 2) return;
    std::ranges::sort(found, {}, &Multiplier::value);
    const Multiplier& middle = found[(found.size() - 1) / 2];
    const auto agreeing = std::ranges::count_if(found, [&](const Multiplier& one) {
      return std::abs(one.value - middle.value) <= agreement * middle.value;
    });
    const double step = std::abs(limit.relaxed - limit.level);
    const double gain = middle.value * step;
    if (agreeing < 2 || 2 * agreeing <= std::ssize(found) ||
        (gain > 0 && step > farthest_relaxation * middle.steepness) ||
        (limit.proof && limit.proof->gain > (1 + 2 * agreement) * gain))
      return;
    limit.gain = gain;
  }

  const Job& job_;
  const SampleTable& samples_;
  const Cloud& cloud_;
  Sample best_;
  std::vector<Relaxation> limits_;
};

}  // namespace

std::vector<Relaxation> find_relaxations(const RunView& view, const Cloud& cloud,
                                         const Baseline& baseline) {
  return RelaxationSearch(view, cloud, baseline).run();
}

}  // namespace hjmad::analysis
