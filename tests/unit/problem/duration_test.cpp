#include "hjmad/problem/duration.h"

#include <gtest/gtest.h>

#include "hjmad/problem/errors.h"

namespace hjmad {
namespace {

TEST(Duration, ReadsUnitsAndSlurmsClock) {
  const std::vector<std::pair<const char*, double>> cases{
      {"90", 90},         {"0.5s", 0.5},      {"250ms", 0.25},      {"10m", 600},
      {"1h 30min", 5400}, {"2 Days", 172800}, {"12:00:30", 43230},  {"2-12", 216000},
      {"1-00:01", 86460}, {"1e2s", 100},      {"1-00:00:01", 86401}};
  for (const auto& [text, seconds] : cases) EXPECT_DOUBLE_EQ(parse_duration(text), seconds) << text;
}

TEST(Duration, RefusesWhatIsUnclear) {
  for (const char* text : {"", "1:30", "1h30", "-5s", "10 parsecs", "1,5h", "5s 1h", "inf"}) {
    EXPECT_THROW(parse_duration(text), InputError) << text;
  }
}

TEST(Duration, IsShownInItsTwoLargestUnits) {
  EXPECT_EQ(format_duration(0.25), "250ms");
  EXPECT_EQ(format_duration(59.99), "1m");
  EXPECT_EQ(format_duration(200), "3m20s");
  EXPECT_EQ(format_duration(3599.7), "1h");
  EXPECT_EQ(format_duration(52 * 3600), "2d4h");
}

}  // namespace
}  // namespace hjmad
