#include "hjmad/tabular/csv.h"

#include <gmock/gmock.h>

namespace hjmad {
namespace {

using testing::ElementsAre;

TEST(Csv, SplitsAtADelimiterOrAtRunsOfBlanks) {
  EXPECT_THAT(csv::split(R"(a, "b,""c""" ,,5" pipe,)", ','),
              ElementsAre("a", "b,\"c\"", "", "5\" pipe", ""));
  EXPECT_THAT(csv::split("\t1\t\t 2 ", '\t'), ElementsAre("", "1", "", "2"));
  EXPECT_THAT(csv::split(" \t1 \t\"a b\"  2 ", csv::blanks), ElementsAre("1", "a b", "2"));
  EXPECT_THAT(csv::split(R"x(("Time Step" "drag" "t"))x", csv::blanks),
              ElementsAre("(Time Step", "drag", "t)"));
}

}  // namespace
}  // namespace hjmad
