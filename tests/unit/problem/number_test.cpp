#include "hjmad/problem/number.h"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <random>

namespace hjmad {
namespace {

using testing::HasSubstr;

TEST(Number, ReadsWhatSimulatorsPrint) {
  const std::vector<std::pair<const char*, double>> cases{{"1.0D+03", 1000},
                                                          {"-2.9-241", -2.9e-241},
                                                          {"1.5+100", 1.5e100},
                                                          {"+.5", 0.5},
                                                          {"5.", 5},
                                                          {" 7\r\n", 7},
                                                          {"1.234", 1.234},
                                                          {"\x1B[1;32m2.5\x1B[0m", 2.5},
                                                          {"0,25", 0.25},
                                                          {"0,125", 0.125},
                                                          {"1234,567", 1234.567},
                                                          {"1,234e2", 123.4},
                                                          {"1.234,5", 1234.5},
                                                          {"1,234.5", 1234.5},
                                                          {"1,234,567", 1234567},
                                                          {"1'234.5", 1234.5},
                                                          {"\u22123", -3},
                                                          {"1\u202F234,5", 1234.5},
                                                          {"0x1.8p3", 12},
                                                          {"1e-999", 0},
                                                          {"010", 10},
                                                          {"1.0Q-02", 0.01}};
  for (const auto& [text, value] : cases) EXPECT_EQ(parse_number(text).value, value) << text;
}

TEST(Number, RefusesWhatIsNotOneNumber) {
  for (const char* text :
       {"", ".", "-", "1.5abc", "1.5 2.5", "1e", "1e+", "--1", "1-2", "2024-001", "1.2.3", "1,2,3",
        "12:30", "50%", "0x10", "info", "1_000", "1/2", "1,"}) {
    const ParsedNumber number = parse_number(text);
    EXPECT_FALSE(number.value) << text;
    EXPECT_FALSE(number.problem.empty()) << text;
  }
  EXPECT_THAT(parse_number("*****").problem, HasSubstr("too wide"));
}

TEST(Number, NeedsTheDecimalMarkWhereThereAreTwoReadings) {
  EXPECT_THAT(parse_number("1,234").problem, HasSubstr("'1,234' is ambiguous"));
  EXPECT_EQ(parse_number("1,234", DecimalMark::point).value, 1234);
  EXPECT_EQ(parse_number("1,234", DecimalMark::comma).value, 1.234);
  EXPECT_FALSE(parse_number("1,5", DecimalMark::point).value);
  EXPECT_FALSE(parse_number("1.234", DecimalMark::comma).value);
}

TEST(Number, PassesOnNanAndInfinity) {
  EXPECT_TRUE(std::isnan(parse_number("-NaN").value.value_or(0)));
  EXPECT_EQ(parse_number("-Infinity").value, -HUGE_VAL);
  EXPECT_EQ(parse_number("1e999").value, HUGE_VAL);
}

TEST(Number, ReadsAnyDoubleBackInEveryStyle) {
  std::mt19937_64 random(1);
  for (int i = 0; i < 5000; ++i) {
    const auto value = std::bit_cast<double>(random());
    if (!std::isfinite(value)) continue;
    const std::string scientific = fmt::format("{:+.16E}", value);
    std::string fortran = scientific;
    const std::size_t e = fortran.find('E');
    fortran.replace(e, 1, fortran.size() - e == 5 ? "" : "D");
    std::string german = scientific;
    std::ranges::replace(german, '.', ',');
    for (const std::string& text :
         {fmt::format("{}", value), fmt::format("{:a}", value), scientific, fortran, german}) {
      ASSERT_EQ(parse_number(text).value, value) << text;
    }
  }
}

TEST(Number, AgreesWithTheCLibraryOnRandomText) {
  std::mt19937_64 random(2);
  constexpr std::string_view alphabet = "0123456789..e+- z";
  int numbers = 0;
  for (int i = 0; i < 50000; ++i) {
    std::string text;
    for (auto length = 1 + random() % 4; length > 0; --length) {
      text += alphabet[random() % alphabet.size()];
    }
    char* end = nullptr;
    const double value = std::strtod(text.c_str(), &end);
    const bool whole = end != text.c_str() && std::string(end).find_first_not_of(' ') == text.npos;
    ASSERT_EQ(parse_number(text).value, whole ? std::optional(value) : std::nullopt) << text;
    numbers += whole ? 1 : 0;
  }
  EXPECT_GT(numbers, 10000);
}

}  // namespace
}  // namespace hjmad
