#include "hjmad/tabular/csv.h"

#include <gmock/gmock.h>

namespace hjmad {
namespace {

using testing::ElementsAre;

std::vector<std::string> split(std::string_view line, char delimiter) {
  csv::Reader reader(line, delimiter);
  reader.next();
  return reader.cells();
}

TEST(Csv, SplitsAtADelimiterOrAtRunsOfBlanks) {
  EXPECT_THAT(split(R"(a, "b,""c""" ,,5" pipe,)", ','),
              ElementsAre("a", "b,\"c\"", "", "5\" pipe", ""));
  EXPECT_THAT(split("\t1\t\t 2 ", '\t'), ElementsAre("", "1", "", "2"));
  EXPECT_THAT(split(" \t1 \t\"a b\"  2 ", csv::blanks), ElementsAre("1", "a b", "2"));
  EXPECT_THAT(split(R"x(("Time Step" "drag" "t"))x", csv::blanks),
              ElementsAre("(Time Step", "drag", "t)"));
}

}  // namespace
}  // namespace hjmad
