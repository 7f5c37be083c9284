// Times a worst-case design on a simulated clock, with the real coordinator and method.
// Usage: simulated_cases PROBLEM POSING SCHEDULE SEED. Prints a JSON object.
//
// There are 10 parameters, 8 cases and 32 workers, and a case takes a log-normal time with a median
// of 60 s and σ = 0.5. The posing is "cases", or a wrapper that loops over them and gives "outputs"
// or one "number". The optimum is 1, and the run goes to within 1% of it.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <string>

#include "hjmad/coordinator/coordinator.h"
#include "tests/simulated_workers.h"

namespace hjmad {
namespace {

constexpr std::size_t dimension = 10;
constexpr std::size_t cases = 8;
constexpr int workers = 32;
constexpr double target = 1.01;
constexpr std::int64_t most_evaluations = 5000;

/// Each case pulls another way. The pulls add up to 0, so the worst case is least at the optimum.
class Design {
 public:
  Design(bool curved, std::mt19937_64& random) : curved_(curved), pulls_(cases, Point(dimension)) {
    for (std::size_t i = 0; i < dimension; ++i) {
      optimum_.push_back(std::uniform_real_distribution(-1.0, 1.0)(random));
      for (std::size_t k = 1; k < cases; ++k) {
        pulls_[k][i] = std::normal_distribution(0.0, 0.4)(random);
        pulls_[0][i] -= pulls_[k][i];
      }
    }
  }

  double output(Point z, std::size_t k) const {
    for (std::size_t i = 0; i < dimension; ++i) z[i] -= optimum_[i];
    const double pull = std::inner_product(z.begin(), z.end(), pulls_[k].begin(), 0.0);
    double sum = 0;
    for (std::size_t i = 0; i < dimension; ++i) {
      sum += z[i] * z[i] * (curved_ ? 1 : static_cast<double>(i + 1));
      if (curved_ && i > 0) sum += 10 * std::pow(z[i - 1] * (z[i - 1] + 2) - z[i], 2);
    }
    return (curved_ ? std::exp(pull) : 1 + pull) + sum / 10;
  }

 private:
  bool curved_;
  Point optimum_;
  std::vector<Point> pulls_;
};

void simulate(const std::string& problem, const std::string& posing, Schedule schedule,
              std::uint64_t seed) {
  std::mt19937_64 random(seed);
  const Design design(problem == "valley", random);
  std::vector<Parameter> parameters;
  parameters.reserve(dimension);
  for (std::size_t i = 0; i < dimension; ++i) parameters.push_back({fmt::format("x{}", i), -2, 2});
  Goal goal;
  if (posing != "number") goal = {.outputs = {{"load"}}, .expression = "max(load)"};
  for (std::size_t k = 0; k < cases && posing == "cases"; ++k)
    goal.cases.push_back({std::to_string(k)});
  goal.compile(parameters);

  std::lognormal_distribution duration(std::log(60.0), 0.5);
  SimulatedWorkers cluster(workers, [&](const Task& task) {
    Result result{task.id, Outcome::of(0)};
    std::vector<double> loads;
    for (std::size_t k = 0; k < cases; ++k) {
      if (goal.several_cases() && k != task.case_index) continue;
      loads.push_back(design.output(task.x, k));
      result.seconds += duration(random);
    }
    result.outcome.value = std::ranges::max(loads);
    if (posing != "number") result.outcome.outputs = Observations::of({loads.size()}, loads);
    return result;
  });
  Search search(Space(parameters), goal, {.seed = seed, .schedule = schedule}, workers);
  Supervisor nobody;
  const auto ending = Coordinator(search, cluster, nobody,
                                  {.stop = {.max_evaluations = most_evaluations, .target = target},
                                   .learn_in_background = false})
                          .run();
  if (ending.error) std::rethrow_exception(ending.error);

  double solved = infinity;
  search.samples().for_each([&](const Sample& sample) {
    if (sample.outcome.value <= target) solved = std::min(solved, sample.started + sample.seconds);
  });
  fmt::print(R"({{"evaluations": {}, "solved_after": {}}})"
             "\n",
             search.samples().evaluations(),
             std::isinf(solved) ? "Infinity" : std::to_string(solved));
}

}  // namespace
}  // namespace hjmad

int main(int argc, char** argv) try {
  if (argc < 5) return 2;
  using hjmad::Schedule;
  hjmad::simulate(argv[1], argv[2],
                  std::string(argv[3]) == "async" ? Schedule::async : Schedule::batch,
                  std::stoull(argv[4]));
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
