#include "workers/builtin/builtin.h"

#include <chrono>
#include <cmath>
#include <map>
#include <numbers>
#include <numeric>
#include <thread>

#include "hjmad/problem/criteria.h"
#include "workers/simulator/seed.h"
#include "workers/simulator/simulator.h"

namespace hjmad::workers {
namespace {

using std::numbers::pi;

double square(double x) { return x * x; }

double sphere(const Point& x) { return std::inner_product(x.begin(), x.end(), x.begin(), 0.0); }

double sum_of_waves(const Point& x) {
  double sum = 0;
  for (const double xi : x) sum += std::cos(2 * pi * xi);
  return sum;
}

double griewank(const Point& x) {
  double product = 1;
  for (std::size_t i = 0; i < x.size(); ++i) {
    product *= std::cos(x[i] / std::sqrt(static_cast<double>(i + 1)));
  }
  return 1 + sphere(x) / 4000 - product;
}

double drop_wave(const Point& x) {
  const double squares = sphere(x);
  return -(1 + std::cos(12 * std::sqrt(squares))) / (squares / 2 + 2);
}

double alpine(const Point& x) {
  double sum = 0;
  for (const double xi : x) sum += std::abs(xi * std::sin(xi) + 0.1 * xi);
  return sum;
}

double ackley(const Point& x) {
  const auto n = static_cast<double>(x.size());
  return 20 * (1 - std::exp(-0.2 * std::sqrt(sphere(x) / n))) +
         (std::numbers::e - std::exp(sum_of_waves(x) / n));
}

double levy(const Point& x) {
  const auto w = [&](std::size_t i) { return 1 + (x[i] - 1) / 4; };
  const std::size_t last = x.size() - 1;
  double sum = square(std::sin(pi * w(0)));
  for (std::size_t i = 0; i < last; ++i) {
    sum += square(w(i) - 1) * (1 + 10 * square(std::sin(pi * w(i) + 1)));
  }
  return sum + square(w(last) - 1) * (1 + square(std::sin(2 * pi * w(last))));
}

double rastrigin(const Point& x) {
  return sphere(x) + 10 * (static_cast<double>(x.size()) - sum_of_waves(x));
}

using TestFunction = double (*)(const Point&);

const std::map<std::string, TestFunction> test_functions{
    {"griewank", griewank}, {"drop_wave", drop_wave}, {"alpine", alpine}, {"ackley", ackley},
    {"levy", levy},         {"rastrigin", rastrigin}, {"sphere", sphere}};

class Builtin : public Objective {
 public:
  Builtin(const Job& job, const BuiltinSpec& spec)
      : spec_(spec),
        goal_(job.goal),
        function_(test_functions.at(spec.name)),
        seed_(job.method.seed),
        timeout_(job.objective.timeout.value_or(infinity)),
        moved_(spec.shift.size()) {}

  Outcome evaluate(const Task& task) override {
    if (spec_.delay > 0) {
      const double seconds = spec_.delay * std::exp(spec_.delay_sigma * normal(task.id));
      std::this_thread::sleep_for(std::chrono::duration<double>(std::min(seconds, timeout_)));
      if (seconds > timeout_) return timed_out(timeout_);
    }
    for (std::size_t i = 0; i < moved_.size(); ++i) moved_[i] = task.x[i] - spec_.shift[i];
    if (goal_.criteria.empty()) return Outcome::of(function_(moved_));
    const std::vector<double> simulated(objective_names(goal_).size(), function_(moved_));
    return goal_.judge(task.x, {.objectives = simulated});
  }

 private:
  // Box and Muller's transform.
  double normal(std::int64_t id) const {
    const auto uniform = [&](std::int64_t i) {
      return static_cast<double>(evaluation_seed(seed_, i)) / 0x1p31;
    };
    return std::sqrt(-2 * std::log(uniform(2 * id))) * std::cos(2 * pi * uniform(2 * id + 1));
  }

  BuiltinSpec spec_;
  Goal goal_;
  TestFunction function_;
  std::uint64_t seed_;
  double timeout_;
  Point moved_;
};

}  // namespace

std::unique_ptr<Objective> make_builtin(const Job& job, const BuiltinSpec& spec) {
  return std::make_unique<Builtin>(job, spec);
}

}  // namespace hjmad::workers
