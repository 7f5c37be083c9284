#include <fmt/format.h>

#include "tests/unit/workers/bench.h"
#include "workers/simulator/seed.h"

namespace hjmad {
namespace {

using Builtins = Bench;

const std::string second_parameter = "\n[[parameter]]\nname = 'y'\nlower = -9\nupper = 9";

TEST_F(Builtins, HaveTheirTextbookValuesAroundTheShift) {
  struct Case {
    const char* name;
    double optimum;
    double least;
    double elsewhere;  // At (1.5, -0.7), from NumPy.
  };
  for (const auto& [name, optimum, least, elsewhere] : {Case{"griewank", 0, 0, 0.9384376274},
                                                        {"drop_wave", 0, -1, -0.4535570903},
                                                        {"alpine", 0, 0, 2.0271948610},
                                                        {"ackley", 0, 0, 6.3728357400},
                                                        {"levy", 1, 0, 0.5312708965},
                                                        {"rastrigin", 0, 0, 35.8301699437},
                                                        {"sphere", 0, 0, 2.7400000000}}) {
    const auto f =
        objective(fmt::format("builtin = '{}'\nshift = [3, -2]{}", name, second_parameter));
    EXPECT_NEAR(f->evaluate({0, {3 + optimum, -2 + optimum}}).value, least, 1e-14) << name;
    EXPECT_NEAR(f->evaluate({1, {4.5, -2.7}}).value, elsewhere, 1e-9) << name;
  }
  EXPECT_THAT(names_in("."), testing::ElementsAre("job.toml"));
}

TEST_F(Builtins, ADelayBeyondTheTimeOutTimesOut) {
  EXPECT_EQ(outcome("builtin = 'sphere'\ndelay = '1h'\ntimeout = '1ms'").status, Status::timeout);
  EXPECT_THAT(outcome("builtin = 'sphere'\ndelay = '1ms'\ndelay_sigma = 0.5"), Gives(25));
  EXPECT_THAT(outcome("builtin = 'sphere'\ndelay = 0"), Gives(25));
}

TEST(Seeds, ArePositiveIntsThatDoNotRepeat) {
  std::set<std::int64_t> seeds;
  for (std::int64_t id = 0; id < 50000; ++id) {
    seeds.insert({workers::evaluation_seed(1, id), workers::evaluation_seed(2, id)});
  }
  EXPECT_EQ(seeds.size(), 100000);
  EXPECT_GE(*seeds.begin(), 1);
  EXPECT_LE(*seeds.rbegin(), 0x7FFFFFFF);
}

}  // namespace
}  // namespace hjmad
