// Runs the real coordinator, method and run directory against simulated workers.
// Usage: simulated_cluster FUNCTION WORKERS SEED DIRECTORY [EVALUATIONS]. Prints a JSON object.
//
// There are 20 parameters, and an evaluation takes a log-normal time with a median of 60 s and
// σ = 0.5. Without a number of evaluations, the run goes to a value of 0.001.

#include <fmt/format.h>

#include <cmath>
#include <complex>
#include <numbers>
#include <random>
#include <string>

#include "hjmad/coordinator/recorder.h"
#include "tests/simulated_workers.h"

namespace hjmad {
namespace {

constexpr std::size_t dimension = 20;

/// Adds the coordinator's real time to the simulated clock, and encodes messages as MPI ranks do.
class ChargedWorkers final : public SimulatedWorkers {
 public:
  using SimulatedWorkers::SimulatedWorkers;

  double now() const override { return SimulatedWorkers::now() + real_seconds(); }
  double real_seconds() const { return clock() - start_; }

  void send(int worker, const Work& work) override {
    SimulatedWorkers::send(worker, std::get<Work>(decode(encode(work))));
  }

 private:
  double start_ = clock();
};

double rosenbrock(const Point& z) {
  double sum = 0;
  for (std::size_t i = 0; i + 1 < z.size(); ++i) {
    sum += 100 * std::pow((z[i] + 1) * (z[i] + 1) - (z[i + 1] + 1), 2) + z[i] * z[i];
  }
  return sum;
}

/// Turned, so that its ripples do not lie along the axes.
double ackley(Point z) {
  for (std::size_t i = 0; i < z.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      const auto turned =
          std::complex(z[i], z[j]) * std::polar(1.0, static_cast<double>(i * i + j));
      z[i] = turned.real();
      z[j] = turned.imag();
    }
  }
  double squares = 0;
  double ripples = 0;
  for (const double v : z) {
    squares += 36 * v * v / dimension;
    ripples += std::cos(12 * std::numbers::pi * v) / dimension;
  }
  return 20 + std::numbers::e - 20 * std::exp(-0.2 * std::sqrt(squares)) - std::exp(ripples);
}

/// The share of the workers' time that evaluations took, up to the start of the last one.
double utilisation(const SampleTable& samples, int workers) {
  double end = 0;
  samples.for_each([&](const Sample& sample) { end = std::max(end, sample.started); });
  double busy = 0;
  samples.for_each(
      [&](const Sample& sample) { busy += std::min(sample.seconds, end - sample.started); });
  return busy / (end * workers);
}

void simulate(const std::string& function, int workers, std::uint64_t seed, const char* directory,
              std::optional<std::int64_t> evaluations) {
  std::mt19937_64 random(seed);
  std::vector<Parameter> parameters;
  Point optimum;
  for (std::size_t i = 0; i < dimension; ++i) {
    parameters.push_back({fmt::format("x{}", i), -5, 5});
    optimum.push_back(std::uniform_real_distribution(-3.0, 3.0)(random));
  }
  const bool rugged = function == "ackley";
  const double target = 1e-3;
  std::lognormal_distribution duration(std::log(60.0), 0.5);

  Search search(Space(parameters), {}, {.seed = seed, .schedule = Schedule::async},
                static_cast<std::size_t>(workers));
  RunStore store(directory);
  Recorder recorder(store, {}, search, workers);
  ChargedWorkers cluster(workers, [&](const Trial& trial) {
    Point z = trial.x;
    for (std::size_t i = 0; i < dimension; ++i) z[i] -= optimum[i];
    return Result{trial.id, Outcome::of(rugged ? ackley(z) : rosenbrock(z)), duration(random)};
  });
  const StopRules stop = evaluations ? StopRules{.max_evaluations = evaluations}
                                     : StopRules{.max_evaluations = 1'000'000, .target = target};
  // On the coordinator's own thread, learning holds up dispatch: the worst case.
  const auto ending =
      Coordinator(search, cluster, recorder, {.stop = stop, .learn_in_background = false}).run();
  if (ending.error) std::rethrow_exception(ending.error);

  double solved = infinity;
  search.samples().for_each([&](const Sample& sample) {
    if (sample.outcome.value <= target) solved = std::min(solved, sample.started + sample.seconds);
  });
  fmt::print(
      R"({{"utilisation": {}, "evaluations": {}, "seconds": {}, "coordinator_seconds": {}, "solved_after": {}}})"
      "\n",
      utilisation(search.samples(), workers), search.samples().evaluations(), ending.elapsed,
      cluster.real_seconds(), std::isinf(solved) ? "Infinity" : std::to_string(solved));
}

}  // namespace
}  // namespace hjmad

int main(int argc, char** argv) try {
  if (argc < 5) return 2;
  hjmad::simulate(argv[1], std::stoi(argv[2]), std::stoull(argv[3]), argv[4],
                  argc > 5 ? std::optional<std::int64_t>(std::stoll(argv[5])) : std::nullopt);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
