// Uses the installed headers as release 0.1.0 had them. It must compile and pass unchanged.

#include <hjmad/method/options.h>
#include <hjmad/minimize.h>
#include <hjmad/plugin.h>
#include <hjmad/problem/best.h>
#include <hjmad/problem/errors.h>
#include <hjmad/problem/goal.h>
#include <hjmad/problem/parameter.h>
#include <hjmad/problem/sample.h>
#include <hjmad/problem/sample_table.h>
#include <hjmad/problem/space.h>
#include <hjmad/problem/stop_rules.h>

#include <cmath>
#include <cstdio>
#include <cstdlib>

#define CHECK(...) ((__VA_ARGS__) ? void() : (std::puts("failed: " #__VA_ARGS__), std::exit(1)))

using namespace hjmad;

// Aggregates are filled by position, so that a member in a new place shows.
const Parameter width{"width", 1, 100, 10.0, 2.0, Kind::real, Scale::log, {}, std::nullopt, "mm"};
const Parameter ribs{.name = "ribs", .lower = 2, .upper = 5, .kind = Kind::integer};
const Parameter metal{.name = "metal", .kind = Kind::categorical, .choices = {"steel", "brass"}};
const Goal goal{Sense::maximize, {{"mass", -infinity, 4}}, false};

void check_spaces() {
  width.validate();
  CHECK(width.unit == "mm" && width.start == 10 && width.spread == 2 && !width.fixed);
  CHECK(width.admits(2) && !ribs.admits(2.5) && metal.format(1) == "brass" && width != ribs);
  const Space space({width, ribs});
  const Axis axis = space.axes()[1];
  CHECK(axis.parameter == 1 && axis.kind == Kind::integer && axis.lower < axis.start);
  CHECK(axis.upper == 5.5 && space.axes()[0].spread);
  CHECK(space.size() == 2 && space.dimension() == 2 && space.parameters()[0] == width);
  CHECK(space.to_point(space.to_coordinates(space.start())) == space.start());
  CHECK(space.contains(space.start()) && !space.count() && space != Space());
  CHECK(Space({ribs}).count() == 4 && Space({ribs}).nth(0) == Point{2});
}

void check_samples() {
  const std::vector<double> heavy{6};
  CHECK(goal.cost(1) == -1 && goal.excesses(heavy)[0] == 2 && goal.violation(heavy) == 0.5);
  CHECK(goal != Goal{} && goal.constraints[0] == Constraint{.name = "mass", .upper = 4});
  const Outcome outcome{Status::ok, 7, {3}, "", false};
  const Outcome late = Outcome::failure("late", Status::timeout);
  CHECK(outcome.ok() && !outcome.killed && !Outcome::of(not_a_number).ok());
  CHECK(late.message == "late" && to_string(late.status) == "timeout");

  const auto [id, x] = Trial{0, {10, 2}};
  SampleTable table;
  table.put({id, x, outcome, 0, 1, 0.5, 2.5});
  table.put({1, {20, 3}, Outcome::of(9, heavy), Sample::imported, Sample::imported});
  table.put({.id = 3, .x = {30, 4}, .outcome = late});
  CHECK(table.at(0).worker == 1 && table.at(0).started == 0.5 && table.at(0).seconds == 2.5);
  CHECK(table.size() == 3 && table.end_id() == 4 && table.imported() == 1 && !table.contains(2));
  CHECK(table.evaluations() == 2 && table.failures() == 1 && !table.succeeded(3));

  BestTracker tracker(goal);
  table.for_each([&](const Sample& sample) { tracker.add(sample); });
  const Best best = tracker.best().value();
  CHECK(best.id == 0 && best.x == x && best.value == 7 && best.constraints[0] == 3);
  CHECK(best.feasible && best.repeats == 1 && !best.standard_error);
  CHECK(find_best(table, goal)->id == 0 && Best{0, x, 7, {3}, true, 2, 0.5}.standard_error == 0.5);
}

void check_options() {
  const PaperOptions paper{0.2, 1, 0, 1.0, 0.1, 4.0, 0.5, 2, 0.25, 0.75, 1e-9};
  const AdaptiveParts parts{true, false, true, false};
  const MethodOptions method{MethodName::paper, 7, 8, Schedule::async, paper, parts};
  CHECK(paper == PaperOptions{.delta = 0.2,
                              .alpha = 1,
                              .beta = 0,
                              .t_initial = 1,
                              .t_min = 0.1,
                              .t_max = 4,
                              .eta_minus = 0.5,
                              .eta_plus = 2,
                              .theta1 = 0.25,
                              .theta2 = 0.75,
                              .epsilon = 1e-9});
  CHECK(parts.metric && !parts.model && parts.reheating && !parts.sweep);
  CHECK(method.name != MethodName::adaptive && method.seed == 7 && method.batch == 8);
  CHECK(method.schedule != Schedule::batch && method.paper == paper && method.parts == parts);
  CHECK(method != MethodOptions{} && MethodOptions::largest_batch >= 1'000'000);

  StopRules rules{10, 0.5, 60.0, 3};
  rules.limit_if_endless(2);
  CHECK(rules ==
        StopRules{.max_evaluations = 10, .target = 0.5, .max_time = 60, .max_failures = 3});
  using enum StopReason;
  for (const StopReason reason : {max_evaluations, target, max_time, exhausted}) {
    CHECK(is_finished(reason) && stop_reason_named(to_string(reason)) == reason);
  }
  for (const StopReason reason : {interrupted, requested, time_limit, objective_failed, error}) {
    CHECK(!is_finished(reason));
  }
}

void check_minimize() {
  const auto beam = [](const Point& p) { return Outcome::of(p[0] * p[1], {p[0] / 10}); };
  const Summary summary = minimize(MPI_COMM_SELF, beam, {width, ribs}, Options{{150}, {}, goal});
  CHECK(summary.stop_reason == StopReason::max_evaluations && summary.evaluations == 150);
  CHECK(summary.failures == 0 && summary.best.feasible && summary.best.value > 150);

  int caught = 0;
  const auto broken = [](const Point&) { return not_a_number; };
  try {
    minimize(MPI_COMM_SELF, broken, {width});
  } catch (const ObjectiveError&) {
    ++caught;
  }
  try {
    minimize(MPI_COMM_SELF, broken, {{"x", 1, 0}});
  } catch (const InputError&) {
    ++caught;
  }
  try {
    PaperOptions{.delta = -1}.validate();
  } catch (const SettingError& error) {
    caught += error.key().ends_with("delta");
  }
  CHECK(caught == 3);
}

int main() {
  MPI_Init(nullptr, nullptr);
  check_spaces();
  check_samples();
  check_options();
  check_minimize();
  MPI_Finalize();
}
