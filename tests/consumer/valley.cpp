#include <hjmad/minimize.h>

#include <cmath>
#include <cstdio>

int main() {
  MPI_Init(nullptr, nullptr);
  const auto valley = [](const hjmad::Point& p) {
    return std::pow(1 - p[0], 2) + 100 * std::pow(p[1] - p[0] * p[0], 2);
  };
  const auto found = hjmad::minimize(MPI_COMM_WORLD, valley, {{"x", -5, 5}, {"y", -5, 5}},
                                     {.stop = {.max_evaluations = 600}});
  std::printf("%g at %g %g\n", found.best.value, found.best.x[0], found.best.x[1]);
  MPI_Finalize();
}
